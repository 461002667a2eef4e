"""A fitted estimator as skops stores it, loaded only if it is made of the same parts as one of the user's own.

By itself, skops trusts all of scikit-learn, and trusts a name however the file uses it: a function that is only
kept in an estimator could be called with the file's arguments. So a part here is a name together with its use.
"""

import io
import json
import zipfile
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from acquisition.errors import SpellerError, listed

_FIRST_PROTOCOL = 2  # of skops 0.16; earlier ones name functions in other places than are checked here


class _Part(NamedTuple):
    use: str  # skops' loader
    module: str
    name: str


_NUMBERS = {kind.__name__ for kind in np.sctypeDict.values() if issubclass(kind, np.number | np.bool_ | np.str_)}
_PLAIN_DATA = {
    _Part("JsonNode", "builtins", "str"),
    *(_Part(f"{name.capitalize()}Node", "builtins", name) for name in ("dict", "list", "set", "tuple")),
    *(_Part("TypeNode", "builtins", name) for name in ("bool", "float", "int", "str")),  # of a dict's keys
    *(_Part("NdArrayNode", "numpy", name) for name in ("ndarray", *_NUMBERS)),
}


def packed(estimator: Any) -> bytes:
    import skops.io

    return skops.io.dumps(estimator)


def unpacked(content: bytes, examples: Iterable[Any]) -> Any:
    """`examples` are the user's own estimators. No more of them are taken than are needed to allow every part."""
    import skops.io

    unknown = _parts(content) - _PLAIN_DATA
    trusted = []
    for example in map(packed, examples):
        unknown -= _parts(example)
        trusted += skops.io.get_untrusted_types(data=example)
        if not unknown:
            return skops.io.loads(content, trusted=trusted)
    names = listed(sorted({f"{part.module}.{part.name}" for part in unknown}), 4)
    raise SpellerError(f"it holds {names!a:.300}, which that pipeline's own classifier does not")


def _parts(content: bytes) -> set[_Part]:
    parts = set()

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if "__loader__" in node:
            parts.add(_Part(*(str(node.get(key)) for key in ("__loader__", "__module__", "__class__"))))
        return node

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > len(content):  # which the model's limit has bounded
            raise ValueError("it is compressed twice")
        if json.loads(archive.read("schema.json"), object_hook=note)["protocol"] < _FIRST_PROTOCOL:
            raise ValueError("its protocol is older than any model's")
    return parts
