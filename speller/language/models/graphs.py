"""Describing a network to ONNX Runtime, with its large matrices rounded to 8 bits where that is quicker.

The makers publish these models only as weights, so the graph is put together on the user's computer, once.
"""

import contextlib
import importlib
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
from filelock import FileLock

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.words import Safe, Words
from speller.language.models.files import ModelFiles

Loaded = TypeVar("Loaded")

_BLOCK = 64  # weights that share a scale; 32 would need a tenth more memory, and is no more accurate
_ROWS_AT_ONCE = 4096  # so that rounding the largest matrix needs little memory
_ALIGNMENT = 2**16  # Windows maps a file only from a multiple of this
_INLINE = 4096  # bytes up to which an array stands in the graph itself, as shapes have to
_MICROSOFT = "com.microsoft"


def is_quick_with_8_bits() -> bool:
    """On x86 without AVX2, ONNX Runtime unpacks 8-bit weights at every call, which takes many times as long."""
    features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    return bool(features.get("AVX2") or not features.get("SSE2"))


def graph_file(name: str) -> str:
    """A folder of models may be copied to a computer that needs the other kind of graph."""
    return f"{name}.onnx" if is_quick_with_8_bits() else f"{name}-32-bits.onnx"


def read_weight(path: Path, name: str) -> np.ndarray:
    """One array of weights. The file is opened for each, or all that has been read would stay in memory."""
    import ml_dtypes  # noqa: F401 (teaches NumPy bfloat16)
    from safetensors import safe_open

    with safe_open(path, "numpy") as file:
        return np.asarray(file.get_tensor(name))


class Graph:
    """Each method adds to the graph and returns the name of its result. Arrays may stand in for names."""

    def __init__(self, weights: BinaryIO, weights_name: str) -> None:
        import onnx

        self._onnx = onnx
        self._weights = weights
        self._weights_name = weights_name
        self._graph = onnx.GraphProto(name="graph")
        self._names = (f"v{number}" for number in itertools.count())

    def input(self, name: str, kind: type, shape: Sequence[int | str]) -> str:
        self._graph.input.append(self._onnx.helper.make_tensor_value_info(name, self._type(kind), shape))
        return name

    def output(self, name: str, value: str) -> None:
        self._graph.node.append(self._onnx.helper.make_node("Identity", [value], [name]))
        self._graph.output.append(self._onnx.helper.make_tensor_value_info(name, self._type(np.float32), None))

    def constant(self, array: np.ndarray) -> str:
        tensor = self._graph.initializer.add(
            name=next(self._names), data_type=self._type(array.dtype), dims=array.shape
        )
        if array.nbytes <= _INLINE:
            tensor.raw_data = array.tobytes()
            return str(tensor.name)
        self._weights.write(bytes(-self._weights.tell() % _ALIGNMENT))
        tensor.data_location = tensor.EXTERNAL
        place = {"location": self._weights_name, "offset": self._weights.tell(), "length": array.nbytes}
        for key, value in place.items():
            tensor.external_data.add(key=key, value=str(value))
        self._weights.write(array.tobytes())
        return str(tensor.name)

    def add(self, operator: str, *inputs: str | np.ndarray, **attributes: Any) -> str:
        """`domain` among the attributes names another set of operators than the standard one."""
        names = [each if isinstance(each, str) else self.constant(each) for each in inputs]
        result = next(self._names)
        self._graph.node.append(self._onnx.helper.make_node(operator, names, [result], **attributes))
        return result

    def reshape(self, value: str, *shape: int) -> str:
        return self.add("Reshape", value, np.array(shape, np.int64))

    def linear(self, value: str, weight: np.ndarray) -> str:
        """`value @ weight.T`, for a weight of (outputs, inputs)."""
        if not is_quick_with_8_bits():
            return self.add("MatMul", value, weight.T.astype(np.float32))
        outputs, inputs = weight.shape
        parts = [_rounded(weight[first : first + _ROWS_AT_ONCE]) for first in range(0, outputs, _ROWS_AT_ONCE)]
        codes, scales = (np.concatenate(each) for each in zip(*parts, strict=True))
        # Accuracy level 4 rounds the other factor to 8 bits too, which is what makes it quick.
        shape = {"K": inputs, "N": outputs, "bits": 8, "block_size": _BLOCK, "accuracy_level": 4}
        return self.add("MatMulNBits", value, codes, scales, domain=_MICROSOFT, **shape)

    def serialised(self) -> bytes:
        helper = self._onnx.helper
        operators = [helper.make_opsetid("", 21), helper.make_opsetid(_MICROSOFT, 1)]
        return bytes(helper.make_model(self._graph, opset_imports=operators, ir_version=10).SerializeToString())

    def _type(self, kind: Any) -> int:
        return int(self._onnx.helper.np_dtype_to_tensor_dtype(np.dtype(kind)))


def _rounded(rows: np.ndarray) -> tuple[np.ndarray, FloatArray]:
    """Codes around 128, and a scale for each block."""
    blocks = rows.astype(np.float32).reshape(len(rows), -1, _BLOCK)
    scales = np.maximum(np.abs(blocks).max(axis=2), 1e-12) / 127
    return (np.rint(blocks / scales[..., None]) + 128).astype(np.uint8), scales


@contextlib.contextmanager
def writing_graph(path: Path) -> Iterator[Graph]:
    """The graph's file appears last and at once, so that where it exists, its weights are whole."""
    weights_path, unfinished = path.with_suffix(".weights"), path.with_suffix(".new")
    for old in (path, weights_path):  # writing over the weights would crash a program that has them mapped
        old.unlink(missing_ok=True)
    with weights_path.open("wb") as weights, unfinished.open("wb") as file:
        graph = Graph(weights, weights_path.name)
        yield graph
        file.write(graph.serialised())
        for each in (weights, file):
            each.flush()
            os.fsync(each.fileno())
    unfinished.replace(path)


def open_graph(path: Path) -> Any:
    """Loads a graph to run on one core; the others are for the flashes and the decoder."""
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for builds that use Windows' own tracing, which ignore the environment
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False  # it would keep for good what the longest text once needed
    options.log_severity_level = 4  # failures are raised too
    return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def make_graph(files: ModelFiles, name: str, write: Callable[[Path], None]) -> None:
    """Writes the graph unless it is there. Only the checksum would show damaged weights, so that is checked first."""
    with FileLock(files.folder / ".graph.lock"):
        if not (files.folder / name).exists():
            if files.is_damaged():
                raise SpellerError("The files of {title} are damaged. Download it again.", title=files.title)
            write(files.folder)


def loaded_from(files: ModelFiles, name: str, write: Callable[[Path], None], load: Callable[[], Loaded]) -> Loaded:
    """Calls `load`, making the graph first if it is absent or does not load. An error says what is at fault."""
    try:
        if (files.folder / name).exists():
            try:
                return load()
            except (ImportError, MemoryError):
                raise
            except Exception as error:  # a damaged file can raise nearly anything
                if "bad_alloc" in str(error) or "bad allocation" in str(error):
                    raise MemoryError from error
                (files.folder / name).unlink()
        make_graph(files, name, write)
        return load()
    except SpellerError:
        raise
    except MemoryError as error:
        raise SpellerError("There is not enough memory for {title}.", title=files.title) from error
    except OSError as error:
        cause = Safe(error.strerror) if error.strerror else error
        words = Words('Cannot use {title} in "{path}": {cause}.', title=files.title, path=files.folder, cause=cause)
        raise SpellerError(words) from error
    except Exception as error:
        fails = "The files of {title} are sound, but a library fails on them ({error}). Install the speller again."
        raise SpellerError(fails, title=files.title, error=error) from error
