"""Reads the memory in which BCI2000 leaves each block for a receiver on the same machine."""

import math
import os
import re
from multiprocessing import resource_tracker, shared_memory

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError

_MOST_OPEN = 8  # a sender needs two, for the signal and the states; by judgement, a bound on one that names ever more
created_here: set[str] = set()


class SharedBlocks:
    def __init__(self) -> None:
        self._open: dict[str, shared_memory.SharedMemory] = {}

    def copy(self, name: str, shape: tuple[int, int]) -> FloatArray:
        """At once, as the next block overwrites it without warning."""
        name = name.rpartition("/")[2]
        if name not in self._open:
            if len(self._open) >= _MOST_OPEN:
                self.close()
            self._open[name] = _attach(name)
        memory = self._open[name]
        size = 8 * math.prod(shape)
        if memory.buf is None or memory.size < size:
            raise SpellerError(f"its shared memory has {memory.size} bytes for a block of {size}")
        return np.frombuffer(bytes(memory.buf[:size]), np.float64).reshape(shape)

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()


def _attach(name: str) -> shared_memory.SharedMemory:
    try:
        if not re.fullmatch(r"[\w{}\\-][\w.{}\\-]{0,200}", name):
            raise ValueError(name)
        memory = shared_memory.SharedMemory(name)
    except (OSError, ValueError) as error:
        raise SpellerError(f"its shared memory {name[:60]!r} cannot be opened") from error
    if os.name == "posix" and name not in created_here:  # or Python would delete BCI2000's memory at exit
        resource_tracker.unregister(f"/{name}", "shared_memory")
    return memory
