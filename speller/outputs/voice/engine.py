# TEMPORARY
from acquisition.live.child_process import ChildProcess


def Engine(_: str, module: str) -> ChildProcess:
    return ChildProcess(module)
