"""Getting a model's files from the Hugging Face hub, or from a folder that was brought on a stick."""

import contextlib
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, cast
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

from filelock import FileLock, Timeout

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.models.files import ModelFiles, PinnedFile, size_of

_BLOCK = 2**18  # bytes; the library's 10 MB would be lost at each cut, and hold up progress on a slow line
_LARGEST_PAGE = 2**20  # bytes of a gateway's web page
_GATEWAY = "the network answered with something else, such as its sign-in page. Open a browser and sign in"
_BY_STICK = Words(
    "Or download it on another computer, and use `speller download --from FOLDER`.",
    in_window="Or download it on another computer, and choose “From a folder…”.",
)


def fetch(
    models: Sequence[ModelFiles], progress: Callable[[float], None] = lambda share: None, brought: Path | None = None
) -> None:
    """Goes on where an earlier try was cut off, and mends a damaged file. With `brought` it uses no network."""
    total = sum(model.size for model in models)
    done = 0

    def report(size: int) -> None:
        progress((done + size) / total)

    for model in models:
        with _alone_with(model):
            for part in model.parts:
                if not part.matches(model.folder / part.name):
                    _get(model, part, brought, report)
                done += part.size
                report(0)


def is_in(model: ModelFiles, brought: Path) -> bool:
    return all(_brought_file(model, part, brought) for part in model.parts)


@contextlib.contextmanager
def _alone_with(model: ModelFiles) -> Iterator[None]:
    try:
        model.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(model.folder / ".lock", timeout=0):
            yield
    except Timeout as error:
        raise SpellerError(f"Another window or terminal is getting {model.title}.") from error
    except OSError as error:
        raise SpellerError(f'Cannot put {model.title} into "{model.folder}": {error.strerror or error}.') from error


def _get(model: ModelFiles, part: PinnedFile, brought: Path | None, progress: Callable[[int], None]) -> None:
    partial = model.folder / f"{part.name}.{'copy' if brought else 'part'}"
    if brought:
        source = _brought_file(model, part, brought)
        if source is None:
            raise SpellerError(f'"{brought}" lacks the whole of {model.name}/{part.name}, for {model.title}.')
        shutil.copyfile(source, partial)
    elif size_of(partial) < part.size:
        _download(model, part, partial, progress)
    if not part.matches(partial):
        partial.unlink()
        remedy = f'Copy it to "{brought}" anew.' if brought else "It was thrown away. Try again."
        raise SpellerError(f"The file {part.name} of {model.title} came damaged. {remedy}")
    partial.replace(model.folder / part.name)


def _brought_file(model: ModelFiles, part: PinnedFile, brought: Path) -> Path | None:
    """The user may name the model's own folder, the folder of all models, or the stick that holds that."""
    places = (brought / model.name, brought, *brought.glob(f"*/{model.name}"))
    return next((place / part.name for place in places if size_of(place / part.name) == part.size), None)


def _download(model: ModelFiles, part: PinnedFile, partial: Path, progress: Callable[[int], None]) -> None:
    """`hf_hub_download` deletes what it has when it is cut off, so this calls the function beneath it."""
    import httpx2
    from huggingface_hub import constants, hf_hub_url, logging
    from huggingface_hub.file_download import http_get
    from huggingface_hub.utils import disable_progress_bars

    constants.DOWNLOAD_CHUNK_SIZE = _BLOCK
    logging.set_verbosity_error()
    disable_progress_bars("huggingface_hub.http_get")
    address = hf_hub_url(model.repository, part.path, revision=model.revision, endpoint=_endpoint())
    _check_connection_settings(model)
    before = size_of(partial)
    try:
        with partial.open("a+b") as file:
            http_get(address, cast(BinaryIO, _GrowingFile(file, progress)), resume_size=before, expected_size=part.size)
        return
    except (httpx2.HTTPError, httpx2.InvalidURL, ConnectionError) as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        if isinstance(error, httpx2.ProxyError | httpx2.ConnectError | httpx2.ConnectTimeout):
            raise SpellerError(_no_connection(model, address, cause)) from error
    except _OtherContent:
        cause = _GATEWAY
    except OSError as error:
        if error.errno:  # from the disk; the library's own has none, and says that the answer had the wrong length
            raise
        cause = "the connection was cut off"
        if size_of(partial) - before < _LARGEST_PAGE:
            os.truncate(partial, before)
            cause = _GATEWAY
    raise SpellerError(f"Cannot download {model.title}: {cause}. Try again: it goes on where it stopped.")


def _check_connection_settings(model: ModelFiles) -> None:
    """The library reads the proxies and the certificates when it makes its client. Its errors may hold a password."""
    import httpx2
    from huggingface_hub import get_session

    try:
        get_session()
    except OSError as error:
        cause = Words("the certificates that SSL_CERT_FILE or SSL_CERT_DIR names cannot be read. Mend that variable")
        raise SpellerError(_cannot_download(model, cause)) from error
    except (ValueError, ImportError, httpx2.InvalidURL):
        cause = Words(
            "this computer's proxy is a SOCKS proxy, or its address is faulty. "
            "Name only an HTTP proxy, in the system's settings or in HTTPS_PROXY and ALL_PROXY"
        )
        raise SpellerError(_cannot_download(model, cause)) from None


def _no_connection(model: ModelFiles, address: str, error: str) -> Words:
    place = urlsplit(address)
    if {place.scheme, "all"} & getproxies().keys() and not proxy_bypass(place.netloc):
        cause = Words("there is no way through this computer's proxy ({error}). Ask who runs the network", error=error)
    else:
        cause = Words(
            "there is no connection ({error}). Check the internet, and try again. "
            "If a browser works, the network may use a proxy script, which the speller cannot follow",
            error=error,
        )
    return _cannot_download(model, cause)


def _cannot_download(model: ModelFiles, cause: Words) -> Words:
    return Words("Cannot download {title}: {cause}. {remedy}", title=model.title, cause=cause, remedy=_BY_STICK)


def _endpoint() -> str:
    endpoint = os.environ.get("HF_ENDPOINT", "").strip().rstrip("/") or "https://huggingface.co"
    if urlsplit(endpoint).scheme not in ("http", "https"):
        raise SpellerError(f'HF_ENDPOINT should begin with https://, but it is "{endpoint}".')
    return endpoint


class _OtherContent(Exception):
    pass


class _GrowingFile:
    """A file that never loses a byte. Where a server starts from the top again, it must send what is there already."""

    def __init__(self, file: BinaryIO, progress: Callable[[int], None]) -> None:
        self._file = file
        self._progress = progress
        self._position = file.seek(0, os.SEEK_END)

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        self._position = position

    def truncate(self) -> None:
        """The library asks for this at any answer that ignores the range, as a sign-in page does."""

    def write(self, block: bytes) -> None:
        self._file.seek(self._position)
        known = self._file.read(len(block))
        if not block.startswith(known) or block.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
            raise _OtherContent
        self._file.write(block[len(known) :])
        self._position += len(block)
        self._progress(self._position)
