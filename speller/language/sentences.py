"""Where sentences end. Numbers, times, abbreviations and addresses end none."""

import re

import sentencex

_CLOSED = re.compile(r"[?!\u3002\uff01\uff1f\u061f\u0964]\Z")  # marks that no number or abbreviation goes on from
_LOOK_BACK = 400  # characters


def split_sentences(text: str, language: str) -> tuple[list[str], str]:
    """The finished sentences, and the rest. Together they are the text."""
    pieces = [piece for line in text.splitlines(keepends=True) for piece in _pieces(line, language)]
    if pieces and not _is_finished(pieces[-1], language):
        return pieces[:-1], pieces[-1]
    return pieces, ""


def starts_sentence(text: str, language: str) -> bool:
    """Whether what is typed next begins one."""
    if not re.search(r"\w", text[-_LOOK_BACK:]):
        return True
    text = text.rstrip('¿¡"(')
    return text[-1].isspace() and not split_sentences(text[-_LOOK_BACK:], language)[1]


def _pieces(line: str, language: str) -> list[str]:
    """Cut only at a space, so that no address or run of marks is torn, whatever the library makes of it."""
    starts, place = [0], 0
    for sentence in sentencex.segment(language, _with_capitals(line)):
        place += len(sentence)
        space = re.compile(r"\s*").match(line, min(place, len(line)))
        end = space.end() if space else place
        if starts[-1] < end < len(line) and line[end - 1].isspace() and line[starts[-1] : end].strip():
            starts.append(end)
    return [line[start:end] for start, end in zip(starts, [*starts[1:], len(line)], strict=True)]


def _with_capitals(line: str) -> str:
    """The library takes a small letter after a full stop for the same sentence, but a person may type no capitals."""
    return re.sub(r"(?<=[^\W\d][^\W\d]\. )\w", lambda found: found[0].upper()[:1], line)


def _is_finished(piece: str, language: str) -> bool:
    """A full stop needs the space after it, since "2." may go on as "2.5"."""
    if piece.endswith("\n") or _CLOSED.search(piece.rstrip()):
        return True
    return piece[-1].isspace() and _pieces(f"{piece}The", language)[-1] == "The"
