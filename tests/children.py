"""A test's own program as a `ChildProcess`."""

import sys
from pathlib import Path

from acquisition.live.child_process import ChildProcess


def script_as_child(script, *arguments, environment=(), **options):
    """The child runs this module, which runs the script."""
    environment = dict(environment, PYTHONPATH=str(Path(__file__).parents[1]))
    return ChildProcess("tests.children", script, *arguments, environment=environment, **options)


if __name__ == "__main__":
    exec(sys.argv.pop(1))
