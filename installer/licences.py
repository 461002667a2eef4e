"""One text with the licence of everything that the setup program holds."""

import json
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

from packaging.utils import canonicalize_name

_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_NOT_TEXT = (".py", ".pyc", ".pyi", ".rtf", ".docx")
_DEBIAN = Path("/usr/share")
# For a package that names its licence and carries no copy of it.
_STANDARD_TEXTS = {
    "MIT": Path(__file__).with_name("MIT.txt"),
    "Apache": _DEBIAN / "common-licenses/Apache-2.0",
    "GPL v3": _DEBIAN / "common-licenses/GPL-3",
}
_PUBLIC_DOMAIN = {"blessing": "Its authors have placed it in the public domain."}  # SQLite's
_NOTICES = Path(__file__).with_name("notices")  # by a wheel's name, what it owes and does not carry
_COPYLEFT = re.compile(r"\b([AL]?GPL|MPL|General Public|Mozilla Public)")
_ON_PYPI = "https://pypi.org/project/{name}/{version}/#files"
# Of the compiled wheels whose terms ask for it. One in plain Python is its own source.
_SOURCES = {
    "pyqt5": _ON_PYPI,
    "pyqt5-qt5": "https://download.qt.io/archive/qt/5.15/{version}/single/",
    "piper-tts": "https://github.com/OHF-Voice/piper1-gpl/tree/v{version}, with eSpeak NG from "
    "https://github.com/espeak-ng/espeak-ng at the commit that Piper's CMakeLists.txt names",
}


def gather_licences(root: Path, conda: Path, conda_names: Iterable[str], site: Path) -> str:
    wheels = sorted(metadata.distributions(path=[str(site)]), key=lambda wheel: wheel.name.casefold())
    sources = [f"{wheel.name} {wheel.version}: {source}" for wheel in wheels if (source := source_of(wheel))]
    sections = [
        ("Credits", _read(root / "docs/credits.md")),
        ("The source of the libraries under the GPL, LGPL or MPL", "\n".join(sources)),
        ("P300 Speller", _read(root / "LICENSE")),
        ("NSIS, which made the setup program", _read(_DEBIAN / "doc/nsis/copyright")),
        *_of_conda(conda, set(conda_names)),
        *map(of_wheel, wheels),
    ]
    contents = "".join(f"  {title}\n" for title, _ in sections)
    rule = "=" * 100
    return f"Contents\n\n{contents}" + "".join(f"\n{rule}\n{title}\n{rule}\n\n{text}\n" for title, text in sections)


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        return path.read_text(encoding="cp1252")


def _is_text(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() not in _NOT_TEXT


def _of_conda(conda: Path, names: set[str]) -> Iterator[tuple[str, str]]:
    for record in sorted(conda.glob("conda-meta/*.json")):
        package = json.loads(record.read_bytes())
        if package["name"] in names:
            files = sorted(Path(package["extracted_package_dir"], "info/licenses").rglob("*"))
            text = "\n\n".join(map(_read, filter(_is_text, files))) or _PUBLIC_DOMAIN.get(package["license"])
            if not text:
                raise SystemExit(f"No licence was found for conda-forge's {package['name']}.")
            yield f"{package['name']} {package['version']} ({package['license']})", text


def of_wheel(wheel: metadata.Distribution) -> tuple[str, str]:
    """Its name, and every licence among its files, those of the libraries within it too."""
    files = {str(file): Path(str(wheel.locate_file(file))) for file in wheel.files or ()}
    texts = [
        f"--- {name}\n\n{_read(path)}" for name, path in files.items() if _LICENCE_NAME.search(name) and _is_text(path)
    ]
    own = _NOTICES / f"{canonicalize_name(wheel.name)}-licence.txt"  # from its source, where the wheel has none
    texts = texts or [_read(own) if own.exists() else _standard_text(wheel)]
    if (notice := _NOTICES / f"{canonicalize_name(wheel.name)}.txt").exists():
        texts.append(f"--- Parts of it whose terms it does not carry\n\n{_read(notice)}")
    return f"{wheel.name} {wheel.version}", "\n\n".join(texts)


def source_of(wheel: metadata.Distribution) -> str:
    """The address of this version's source. Empty if its licence does not ask for that."""
    name = canonicalize_name(wheel.name)
    if name not in _SOURCES:
        if not _COPYLEFT.search(_declared(wheel)):
            return ""
        if any(file.suffix in (".pyd", ".dll", ".exe") for file in wheel.files or ()):
            raise SystemExit(f"The licence of {wheel.name} asks for its source. Add that to installer/licences.py.")
    return _SOURCES.get(name, _ON_PYPI).format(name=name, version=wheel.version)


def _fields(wheel: metadata.Distribution, *names: str) -> list[str]:
    return [value for name in names for value in wheel.metadata.get_all(name) or ()]


def _declared(wheel: metadata.Distribution) -> str:
    """Only first lines, since some give the whole text here, with those of the libraries within them."""
    fields = _fields(wheel, "License-Expression", "License", "Classifier")
    return " ".join(field.partition("\n")[0] for field in fields)


def _standard_text(wheel: metadata.Distribution) -> str:
    for name, text in _STANDARD_TEXTS.items():
        if re.search(rf"\b{name}\b", _declared(wheel)):
            origin = "\n".join(_fields(wheel, "Author", "Author-email", "Home-page", "Project-URL"))
            return (
                f"The package names this licence, and carries no copy of it. It comes from:\n{origin}\n\n{_read(text)}"
            )
    raise SystemExit(f"No licence was found for {wheel.name}. Add the one that it names to installer/licences.py.")
