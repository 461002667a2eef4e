"""Builds dist/p300-speller-VERSION-setup.exe on Linux. It needs micromamba, uv and makensis, but no Wine."""

import argparse
import compileall
import hashlib
import os
import py_compile
import shutil
import subprocess
import sys
import time
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from installer.licences import gather_licences
from speller.desktop.shortcuts import copy_icon

HERE = Path(__file__).parent
ROOT = HERE.parent
WORK = ROOT / "build" / "installer"
CONDA = WORK / "conda"
_RUNTIME = WORK / "runtime"  # Python and the libraries, which are kept from one build to the next
_OWN = WORK / "own"  # the speller, which is laid over them
_SITE = Path("Lib", "site-packages")
_MOST_BYTES = 300_000_000
_UV = (sys.executable, "-m", "uv", "--quiet")

# conda keeps these in Library/bin, which is searched only in an activated environment.
_CONDA_LIBRARIES = ("ffi-8", "libbz2", "libcrypto-3-x64", "libexpat", "liblzma", "libssl-3-x64", "sqlite3")
_CPP_RUNTIME = ("concrt140.dll", "msvcp140*.dll", "vcomp140.dll", "vcruntime140*.dll")
_UNUSED_OF_PYTHON = (
    *("Lib/test", "Lib/idlelib", "Lib/tkinter", "Lib/turtledemo", "Lib/ensurepip", "Lib/lib2to3", "Lib/venv"),
    *("Lib/site-packages", "**/__pycache__", "DLLs/_tkinter.*", "DLLs/_test*", "DLLs/*.pdb"),
)
_UNUSED_OF_WHEELS = (
    *("bin", "share", ".lock", "*.whl"),  # uv's launchers are for Linux
    *("**/tests", "onnx/backend/test", "pyqtgraph/examples", "**/*.lib"),
    "onnxruntime/capi/onnxruntime.dll",  # for programs in C; the Python module holds all of it again
    "piper/hebrew/nakdimon.onnx",  # 18 MB, for a kind of Hebrew voice that the speller does not offer
    *("PIL/_avif.*", "mne/data/icos.fif.gz"),  # a format of pictures, and meshes for locating sources
    *("PyQt5/bindings", "PyQt5/*.pyi", "PyQt5/Qt5/qml", "PyQt5/Qt5/qsci", "PyQt5/Qt5/translations"),
    *(f"PyQt5/**/Qt*{part}*" for part in ("Designer", "Location", "Qml", "Quick", "XmlPatterns")),
    *(f"PyQt5/Qt5/plugins/{kind}" for kind in ("assetimporters", "geometryloaders", "geoservices", "renderers")),
    *(f"PyQt5/Qt5/plugins/{kind}" for kind in ("sceneparsers", "sqldrivers", "webview", "platforms/qwebgl.dll")),
    "PyQt5/Qt5/bin/opengl32sw.dll",  # the matrix is drawn without OpenGL rather than with a software renderer
    *(f"PyQt5/Qt5/bin/{name}*.dll" for name in ("libcrypto", "libssl", "libeay", "ssleay")),  # outdated OpenSSL
)
_NOT_TO_PASS_ON = (
    "PyQt5/Qt5/bin/d3dcompiler_47.dll",  # Microsoft's, and part of Windows 10
    *(f"simplemma/**/{language}.plzma" for language in ("grc", "la")),  # for non-commercial use only
    "piper/tashkeel/model.onnx",  # for Arabic voices, which the speller does not offer; it comes with no terms
)
# BrainFlow's wheel holds many makers' libraries without their terms. Only those in notices/brainflow.txt are kept.
_OF_BRAINFLOW = ("BoardController", "BrainBitLib", "BrainFlowBluetooth", "GanglionLib", "MuseLib")
_OF_HEADSET_MAKERS = ("Unicorn", "neurosdk-x64")


def version() -> str:
    return str(tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"])


def setup_program() -> Path:
    return ROOT / "dist" / f"p300-speller-{version()}-setup.exe"


def _lines(text: str) -> list[str]:
    return [bare for line in text.splitlines() if (bare := line.partition("#")[0].strip())]


def conda_packages() -> list[str]:
    return _lines((HERE / "python.txt").read_text(encoding="utf-8"))


def unpinned(requirements: Iterable[str], constraints: str) -> list[str]:
    """Those that the constraints leave free on Windows."""
    pins = map(Requirement, _lines(constraints))
    pinned = {canonicalize_name(p.name) for p in pins if not p.marker or p.marker.evaluate({"sys_platform": "win32"})}
    return [line for line in requirements if canonicalize_name(Requirement(line).name) not in pinned]


def _run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(f"{done.stdout}This failed with status {done.returncode}: {' '.join(map(str, command))}")
    return done.stdout


def _remove(folder: Path, patterns: Iterable[str]) -> None:
    for pattern in patterns:
        for path in list(folder.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def _compile(folder: Path) -> None:
    """Not checked against the sources' times, which unpacking need not keep, and without this computer's paths."""
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    if not compileall.compile_dir(folder, quiet=1, workers=0, stripdir=str(folder), invalidation_mode=mode):
        raise SystemExit(f"Some of the Python files in {folder} do not compile.")


def _python_version() -> str:
    bundled = next(line.split("=")[1] for line in conda_packages() if line.startswith("python="))
    major, minor, _ = bundled.split(".")
    if sys.version_info[:2] != (int(major), int(minor)):
        raise SystemExit(f"Build with Python {major}.{minor}: the bytecode has to suit the bundled {bundled}.")
    return bundled


def _for_windows() -> list[str]:
    target = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", _python_version()]
    return [*target, "--python", sys.executable, "--only-binary", ":all:"]


def _wheels() -> list[str]:
    wanted = ["pyproject.toml", "--extra", "keystrokes", "--constraints", "constraints.txt"]
    wheels = _lines(_run(*_UV, "pip", "compile", *wanted, *_for_windows()))
    if free := unpinned(wheels, (ROOT / "constraints.txt").read_text(encoding="utf-8")):
        raise SystemExit(f"Pin these in constraints.txt, so that every build holds the same: {', '.join(free)}")
    return wheels


def _lay_out_python() -> None:
    os.environ["CONDA_OVERRIDE_WIN"] = "10"  # the version of Windows to solve for
    source = ["--override-channels", "--channel", "conda-forge", "--platform", "win-64"]
    _run("micromamba", "create", "--quiet", "--yes", "--prefix", CONDA, *source, *conda_packages())
    for folder in ("DLLs", "Lib"):
        shutil.copytree(CONDA / folder, _RUNTIME / folder)
    for pattern in ("python*.exe", "python3*.dll", "zlib.dll", *_CPP_RUNTIME):  # the C runtime is part of Windows 10
        for file in CONDA.glob(pattern):
            shutil.copy(file, _RUNTIME)
    for name in _CONDA_LIBRARIES:
        shutil.copy(CONDA / "Library" / "bin" / f"{name}.dll", _RUNTIME / "DLLs")
    _remove(_RUNTIME, _UNUSED_OF_PYTHON)
    # With this file, Python ignores the registry, the user's own packages and variables such as PYTHONPATH.
    search_path = _RUNTIME / f"python{sys.version_info.major}{sys.version_info.minor}._pth"
    search_path.write_text("DLLs\nLib\nLib\\site-packages\n", encoding="utf-8")


def trim(site: Path) -> None:
    """Takes out of the installed wheels what the speller does not use, or may not pass on."""
    _remove(site, (*_UNUSED_OF_WHEELS, *_NOT_TO_PASS_ON))
    kept = {f"{name}.dll" for name in (*_OF_BRAINFLOW, *_OF_HEADSET_MAKERS)}
    libraries = site / "brainflow" / "lib"
    found = {file.name for file in libraries.iterdir()}
    if missing := kept - found:
        raise SystemExit(f"BrainFlow no longer has {', '.join(sorted(missing))}. Look over its libraries and terms.")
    _remove(libraries, found - kept)


def _lay_out_wheels(wheels: list[str]) -> None:
    site = _RUNTIME / _SITE
    _run(*_UV, "pip", "install", "--target", site, "--no-deps", "--link-mode", "copy", *_for_windows(), *wheels)
    trim(site)
    # A process keeps the first copy that it loads, and ONNX Runtime crashes on one as old as PyQt5's.
    for newest in (file for pattern in _CPP_RUNTIME for file in _RUNTIME.glob(pattern)):
        for copy in site.rglob(newest.name):
            shutil.copy(newest, copy)


def _prepare_runtime() -> None:
    wheels = _wheels()
    recipe = "\n".join([*conda_packages(), *wheels, Path(__file__).read_text(encoding="utf-8")])
    fingerprint = hashlib.sha256(recipe.encode()).hexdigest()
    stamp = WORK / "runtime.sha256"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == fingerprint:
        return
    print("Laying out Python and the libraries.", flush=True)
    _remove(WORK, [stamp.name, CONDA.name, _RUNTIME.name])
    _lay_out_python()
    _lay_out_wheels(wheels)
    _compile(_RUNTIME)
    stamp.write_text(fingerprint, encoding="utf-8")


def _prepare_speller() -> None:
    _remove(WORK, [_OWN.name, "*.whl"])
    _run(*_UV, "build", "--wheel", "--python", sys.executable, "--out-dir", WORK)
    with zipfile.ZipFile(next(WORK.glob("*.whl"))) as wheel:
        wheel.extractall(_OWN / _SITE)
    _compile(_OWN)
    copy_icon(WORK / "icon.ico")
    (WORK / "speller.cmd").write_bytes(b'@"%~dp0python\\python.exe" -m speller %*\r\n')
    conda_names = [line.split("=")[0] for line in conda_packages()]
    licences = gather_licences(ROOT, CONDA, conda_names, _RUNTIME / _SITE)
    (WORK / "licences.txt").write_text(licences, encoding="utf-8-sig", newline="\r\n")


def _pack(compressor: str) -> Path:
    print(f"Packing ({compressor}).", flush=True)
    size = sum(file.stat().st_size for folder in (_RUNTIME, _OWN) for file in folder.rglob("*") if file.is_file())
    packed = WORK / setup_program().name
    values = {"VERSION": version(), "WORK": WORK, "OUTPUT": packed, "PACK": compressor, "KILOBYTES": size // 1024}
    _run("makensis", "-V2", "-WX", *(f"-D{name}={value}" for name, value in values.items()), HERE / "setup.nsi")
    if compressor != "none" and packed.stat().st_size > _MOST_BYTES:
        raise SystemExit(f"{packed} is over {_MOST_BYTES // 10**6} MB. Leave something out, or use PACK=lzma.")
    setup_program().parent.mkdir(exist_ok=True)
    return packed.replace(setup_program())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pack", choices=["zlib", "lzma", "none"], default="zlib")
    compressor = parser.parse_args().pack
    if missing := [tool for tool in ("micromamba", "makensis") if not shutil.which(tool)]:
        raise SystemExit(f"Install {' and '.join(missing)} first; see docs/install.md.")
    began = time.monotonic()
    WORK.mkdir(parents=True, exist_ok=True)
    _prepare_runtime()
    _prepare_speller()
    built = _pack(compressor)
    print(f"{built.relative_to(ROOT)}: {built.stat().st_size / 1e6:.0f} MB, in {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    main()
