"""The user's own code: finding it by name, telling its errors from ours, and noticing that it has changed."""

import ast
import contextlib
import hashlib
import importlib
import importlib.util
import re
import sys
import sysconfig
import traceback
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, TypeAlias

import sklearn
from sklearn.base import BaseEstimator, clone

from acquisition.errors import SpellerError

# "MODULE:FUNCTION", such a function, or a classifier. It always comes from the user, and never from a file.
Source: TypeAlias = str | Callable[[float], Any] | BaseEstimator

_OUR_PACKAGES = {"acquisition", "processing", "speller"}


def is_foreign(name: str) -> bool:
    """Whether a pipeline's name is none of ours."""
    return ":" in name


def name_of(source: Source) -> str:
    """As results and models call it. Our own names are in small letters, and any other keeps its case."""
    if isinstance(source, str):
        return source if is_foreign(source) else source.casefold()
    if hasattr(source, "__name__"):
        return f"{source.__module__}:{source.__name__}"
    return f"Python object: {type(source).__name__}"


def new_estimator(source: Source, rate: float) -> Any:
    """One that is not fitted, and shares nothing with the last."""
    made = _function(source) if isinstance(source, str) else source
    with their_errors(name_of(source), "making its classifier"):
        if callable(made) and (isinstance(made, type) or not hasattr(made, "fit")):
            made = made(rate)
        if hasattr(made, "fit") and not isinstance(made, type):
            return clone(made, safe=False)
    raise SpellerError(
        f'The pipeline "{name_of(source)}" should give a scikit-learn classifier, but gave {made!r:.80}.'
    )


def _function(name: str) -> Any:
    module_name, _, function = name.partition(":")
    parts = module_name.split(".")
    if not all(part.isidentifier() for part in (*parts, function)) or parts[1:] == ["py"]:
        raise SpellerError(f'"{name}" should be MODULE:FUNCTION, such as mine:make for `make` in the file mine.py.')
    if not _is_found(parts[0]):
        importlib.invalidate_caches()
        sys.path.append(str(Path.cwd()))  # last, so that no file there can stand in for a library
        if not _is_found(parts[0]):
            sys.path.pop()
            raise SpellerError(f'There is no module "{parts[0]}" in "{Path.cwd()}", and none is installed.')
    with their_errors(name, "being imported"):
        module = importlib.import_module(module_name)
    if not hasattr(module, function):
        raise SpellerError(f'"{getattr(module, "__file__", None) or module_name}" has no function "{function}".')
    return getattr(module, function)


def _is_found(package: str) -> bool:
    return package in sys.modules or importlib.util.find_spec(package) is not None


@contextlib.contextmanager
def their_errors(name: str, doing: str) -> Iterator[None]:
    """Says that an error is the pipeline's, and where it arose."""
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:  # a script may exit as it is imported
        cause = f"{type(error).__name__}: {error}"
        raise SpellerError(f'Your pipeline "{name}" failed while {doing}{_place(error)}. {cause}') from error


def _place(error: BaseException) -> str:
    """The last line of the user's own that ran, or else of a library that they use."""
    if isinstance(error, SyntaxError) and error.filename:
        return f', in "{error.filename}", line {error.lineno}'
    theirs = [
        (frame.f_code.co_filename, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] not in {*_OUR_PACKAGES, "contextlib", "importlib"}
    ]
    places = [place for place in theirs if not _is_installed(Path(place[0]))] or theirs
    return ', in "{}", line {}'.format(*places[-1]) if places else ""


def _is_installed(path: Path) -> bool:
    is_package = bool({"site-packages", "dist-packages"} & set(path.parts))
    libraries = Path(sklearn.__file__).parents[1]  # whose folder has any name after `pip install --target`
    return is_package or path.is_relative_to(libraries) or path.is_relative_to(sysconfig.get_path("stdlib"))


def code_digest(name: str, rate: float) -> str:
    """Of the classifier's parameters, its module or package, and what those import.

    A library that is installed counts by its version, and any other by its text.
    """
    estimator = new_estimator(name, rate)
    parameters = estimator.get_params() if hasattr(estimator, "get_params") else {}
    facts = {re.sub(r" at 0x\w+", "", repr(parameters))}
    distributions = metadata.packages_distributions()
    named = re.split("[.:]", name)[0]
    waiting, seen = {named}, {*_OUR_PACKAGES, *sys.stdlib_module_names}
    while waiting := waiting - seen:
        seen.add(package := waiting.pop())
        files = _files_of(package)
        if package != named and package in distributions and all(map(_is_installed, files)):
            facts |= {f"{each} {metadata.version(each)}" for each in distributions[package]}
            continue
        for file in files:
            facts.add(f"{file.name} {hashlib.sha256(file.read_bytes()).hexdigest()}")
            waiting |= _imported_by(file)
    return hashlib.sha256(repr(sorted(facts)).encode()).hexdigest()


def _files_of(package: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(package)
    except ValueError:  # as for __main__
        return []
    if spec and spec.submodule_search_locations:
        return [file for folder in spec.submodule_search_locations for file in Path(folder).rglob("[!.]*.py")]
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def _imported_by(file: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # compiled, or broken and not in use
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    return {name.partition(".")[0] for name in names}
