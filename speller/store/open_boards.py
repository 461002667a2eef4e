"""The words of Open Board Format files: a board in JSON (.obf), or a zip of boards (.obz). No address is followed."""

import json
import posixpath
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from acquisition.errors import SpellerError, counted, listed
from acquisition.text.files import decode
from speller.conversation.phrases import Topic
from speller.store.own_words import one_line, quoted

# A board may hold its pictures; those beside it in a zip are never unpacked.
MAX_BOARD_MEGABYTES = 20
MAX_UNPACKED_MEGABYTES = 50
MAX_ZIP_MEGABYTES = 500
MAX_BOARDS = 2000
MAX_BUTTONS = 50_000
_BRACKETS_A_BUTTON = 20  # generous, with its picture, sound, their licences and a link
_MAX_DIRECTORY = 4 * 2**20  # bytes of a zip's list of files: about 40,000 names
_ZIP_END = b"PK\x05\x06"
_ACTION = re.compile(r"\+\S|:[a-z]")  # some programs put it where the spoken words belong

JsonObject = dict[str, Any]


@dataclass
class Boards:
    topics: list[Topic] = field(default_factory=list)  # as they came, so perhaps past the limits
    left_out: list[str] = field(default_factory=list)  # each a sentence that says what and why


def left_out_of(name: str, why: str, labels: Sequence[str]) -> list[str]:
    """A sentence that names what was left out of a board, or none if there are no labels."""
    return [f"From {quoted(name)}, {why}: {listed(map(quoted, labels), len(labels))}."] if labels else []


def read_boards(paths: Iterable[Path], language: str) -> Boards:
    """`language` picks among a board's translations. A file's kind is told by its content, not by its name."""
    found = Boards()
    for path in paths:
        try:
            with path.open("rb") as file:
                _read_file(file, path, language, found)
        except OSError as error:
            raise SpellerError(f'Cannot read "{path}": {error.strerror or error}.') from error
        except SpellerError as error:
            raise SpellerError(f'Cannot import "{path}": {error}.') from error
    return found


def _read_file(file: BinaryIO, path: Path, language: str, found: Boards) -> None:
    is_zip = file.read(2) == b"PK"
    limit = MAX_ZIP_MEGABYTES if is_zip else MAX_BOARD_MEGABYTES
    if file.seek(0, 2) > limit * 2**20:
        raise SpellerError(f"it is larger than the limit of {limit} MB")
    file.seek(0)
    contents = _unpack(file, found.left_out) if is_zip else {path.name: file.read(limit * 2**20)}
    # Labels and brackets are counted first, since parsing a million buttons takes seconds. Translations add labels.
    _check_buttons(sum(data.count(b'"label"') for data in contents.values() if b'"translations"' not in data))
    _check_buttons(sum(data.count(b"{") + data.count(b"[") for data in contents.values()) // _BRACKETS_A_BUTTON)
    boards = {name: _board(data, name, found.left_out) for name, data in contents.items()}
    _check_buttons(sum(len(board["buttons"]) for board in boards.values()))
    present = {_file_name(name) for name in boards} | {_text(board.get("id")) for board in boards.values()}
    for name, board in boards.items():
        found.topics.append(_topic(board, Path(name).stem, language, present - {""}, found.left_out))


def _check_buttons(count: int) -> None:
    if count > MAX_BUTTONS:
        raise SpellerError(f"it has more than the limit of {MAX_BUTTONS} buttons")


def _unpack(file: BinaryIO, left_out: list[str]) -> dict[str, bytes]:
    _check_directory(file)
    try:
        with zipfile.ZipFile(file) as archive:
            members = _board_members(archive, left_out)
            if not members:
                raise SpellerError("it is a zip file with no board (.obf) in it")
            if len(members) > MAX_BOARDS:
                raise SpellerError(f"it has {len(members)} boards, and the limit is {MAX_BOARDS}")
            if sum(member.file_size for member in members) > MAX_UNPACKED_MEGABYTES * 2**20:
                raise SpellerError(f"its boards unpack to more than the limit of {MAX_UNPACKED_MEGABYTES} MB")
            return {each.filename: _content(archive, each) for each in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError) as error:
        raise SpellerError("it is a damaged zip file, or was not copied to its end. Export it again") from error


def _check_directory(file: BinaryIO) -> None:
    """Before `zipfile` reads all the names, which for millions of them takes minutes."""
    file.seek(max(file.seek(0, 2) - 2**16 - 22, 0))  # the last record has 22 bytes and a comment
    _, is_found, record = file.read().rpartition(_ZIP_END)
    if is_found and int.from_bytes(record[8:12], "little") > _MAX_DIRECTORY:
        raise SpellerError("it holds too many files for a set of boards")


def _board_members(archive: zipfile.ZipFile, left_out: list[str]) -> list[zipfile.ZipInfo]:
    """The first board, those that the manifest lists, then any others. All may be in a folder, if zipped by hand."""
    members = {_place(each.filename): each for each in archive.infolist() if "__MACOSX" not in each.filename}
    places = []
    if manifest := min((name for name in members if _file_name(name) == "manifest.json"), key=len, default=""):
        content = _table(_parse(_content(archive, members[manifest]), members[manifest].filename, left_out))
        paths = [content.get("root"), *_table(_table(content.get("paths")).get("boards")).values()]
        named = {_place(f"{posixpath.dirname(manifest)}/{path}"): path for path in map(_text, paths) if path}
        places = [place for place in named if place in members]
        missing = [path for place, path in named.items() if place not in members]
        left_out += left_out_of("manifest.json", "boards that it lists, but that are not in the file", missing)
    places += [place for place in members if place.endswith(".obf")]
    return [members[place] for place in dict.fromkeys(places)]


def _place(path: str) -> str:
    return posixpath.normpath("/" + path.replace("\\", "/").lstrip("/")).casefold()


def _file_name(path: str) -> str:
    return posixpath.basename(_place(path))


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    name = quoted(member.filename)
    if member.flag_bits & 1:
        raise SpellerError("it has a password. Export it without one")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # the others unpack without a bound
        raise SpellerError(f"{name} is packed in an unusual way. Zip it again with the usual settings")
    if member.file_size > MAX_BOARD_MEGABYTES * 2**20:
        raise SpellerError(f"{name} unpacks to more than the limit of {MAX_BOARD_MEGABYTES} MB")
    with archive.open(member) as packed:
        return packed.read(member.file_size + 1)


def _parse(data: bytes, name: str, left_out: list[str]) -> Any:
    encoding = json.detect_encoding(data)
    if encoding.startswith("utf-8"):
        decoded = decode(data)
        text = decoded.text
        if decoded.doubt:
            left_out.append(f"{quoted(name)} {decoded.doubt}. Look over its phrases.")
    else:
        text = data.decode(encoding, "replace")
    if not (text := text.replace("\ufeff", "").rstrip("\0\x1a \r\n")):
        raise SpellerError(f"{quoted(name)} is empty")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise SpellerError(
            f"{quoted(name)} is not in Open Board Format, or is damaged: it is no JSON at line {error.lineno}, "
            f"column {error.colno}. Export it as .obf or .obz"
        ) from error
    except (ValueError, RecursionError) as error:
        raise SpellerError(f"{quoted(name)} is nested too deeply, or has an endless number") from error


def _board(data: bytes, name: str, left_out: list[str]) -> JsonObject:
    board = _table(_parse(data, name, left_out))
    if not isinstance(board.get("buttons"), list):
        raise SpellerError(f"{quoted(name)} has no list of buttons, so it is no board in Open Board Format")
    for number, button in enumerate(board["buttons"], 1):
        if button is not None and not isinstance(button, dict):
            raise SpellerError(f"button {number} of {quoted(name)} is damaged")
    return board


def _table(value: Any) -> JsonObject:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _text(value: Any) -> str:
    """A JSON value as one line of text. Some programs write ids and labels as numbers."""
    return one_line(str(value)) if type(value) in (str, int, float) else ""


def _in_order(board: JsonObject) -> list[JsonObject]:
    """The board's buttons row by row, and then those outside its grid."""
    cells = [_text(cell) for row in _list(_table(board.get("grid")).get("order")) for cell in _list(row)]
    places = {cell: place for place, cell in enumerate(dict.fromkeys(filter(None, cells)))}
    return sorted(filter(None, board["buttons"]), key=lambda button: places.get(_text(button.get("id")), len(places)))


def _translations(board: JsonObject, language: str) -> tuple[JsonObject, list[str]]:
    """The person's language before the board's own, and "en" serves for "en-US". Also the locales not used."""
    strings = _table(board.get("strings"))
    used = _locales_for(language, strings) + _locales_for(_text(board.get("locale")), strings)
    words = {_text(key): word for locale in reversed(used) for key, word in _table(strings[locale]).items() if word}
    return words, [_text(locale) for locale in strings if locale not in used[:1]]


def _own_translation(button: JsonObject, language: str, board_locale: str) -> tuple[JsonObject, list[str]]:
    """The button with its `translations`, which some programs write instead of `strings`. Also the locales not used."""
    translations = _table(button.get("translations"))
    is_in_language = _language(board_locale) == _language(language)
    used = [] if is_in_language else _locales_for(language, translations)[:1]
    words = _table(translations[used[0]]) if used else {}
    translated = button | {key: words[key] for key in ("label", "vocalization") if _text(words.get(key))}
    taken = used or _locales_for(board_locale, translations)[:1]
    return translated, [_text(locale) for locale in translations if locale not in taken]


def _locales_for(wanted: str, locales: Iterable[str]) -> list[str]:
    akin = [locale for locale in locales if _language(locale) == _language(wanted)]
    return sorted(akin, key=lambda locale: locale.casefold() != wanted.casefold())


def _language(locale: str) -> str:
    return re.split("[-_]", locale)[0].casefold()


def _topic(board: JsonObject, file_name: str, language: str, present: Collection[str], left_out: list[str]) -> Topic:
    words, other_locales = _translations(board, language)

    def translated(value: Any) -> str:
        return _text(words.get(_text(value))) or _text(value)

    name = translated(board.get("name")) or one_line(file_name) or "board"
    buttons = _in_order(board)
    phrases = []
    labels: dict[str, list[str]] = defaultdict(list)  # by the reason
    for untranslated in buttons:
        button, unused = _own_translation(untranslated, language, _text(board.get("locale")))
        other_locales += unused
        label, spoken = translated(button.get("label")), translated(button.get("vocalization"))
        known_as = label or spoken or f"button {_text(button.get('id'))}".strip()
        phrase, why = _phrase(button, label, spoken)
        phrases += [phrase] if phrase else []
        if why:
            labels[why].append(known_as)
        link = _table(button.get("load_board"))
        if link and _text(link.get("id")) not in present and _file_name(_text(link.get("path"))) not in present:
            labels["boards that the file only links to"].append(_text(link.get("name")) or known_as)
    labels["its words in other languages"] = list(dict.fromkeys(other_locales))
    for why, each in labels.items():
        left_out += left_out_of(name, why, each)
    for noun, key, reason in (("picture", "image", "a key shows only words"), ("sound", "sound", "the voice speaks")):
        used = {_text(button.get(f"{key}_id")) for button in buttons} - {""}
        if count := max(len(used), len(_list(board.get(f"{key}s")))):
            left_out.append(f"From {quoted(name)}, {counted(count, noun)}, since {reason}.")
    return Topic(name, tuple(phrases))


def _phrase(button: JsonObject, label: str, spoken: str) -> tuple[str, str]:
    """What the button says, if anything, and what of it is lost. The label of a link or an action says nothing."""
    actions = [action for action in map(_text, (button.get("action"), *_list(button.get("actions")))) if action]
    if _ACTION.match(spoken):
        actions, spoken = [spoken, *actions], ""
    if button.get("hidden") in (True, "true"):
        return "", "hidden buttons"
    if button.get("load_board"):
        return spoken, "the links of buttons whose words were taken" if spoken else "links to other boards"
    if actions and spoken:
        return spoken, "the actions of buttons whose words were taken"
    if actions:
        return "", "buttons that only spell" if actions[0].startswith("+") else "buttons that only act"
    return spoken or label, "" if spoken or label else "buttons without words"
