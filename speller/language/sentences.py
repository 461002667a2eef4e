"""Where sentences end. Numbers, times, abbreviations and addresses end none."""

import re

import sentencex

_CLOSED = re.compile(r"[?!\u3002\uff01\uff1f\u061f\u0964]\Z")  # marks that no number or abbreviation goes on from
_OPEN_ADDRESS = re.compile(r"(://|\w\.[^\W\d]+/)\S*[?!]\Z")  # as "a.org/find?" goes on with "q=1"
_OPEN_WORD = re.compile(r"[\w'-]+")
_SHORTENED = {"approx.", "appt.", "ave.", "dept.", "esp.", "etc.", "incl.", "prof.", "rev.", "tel."}
_SHORTENED_IN_ENGLISH = {
    *("jan.", "feb.", "apr.", "aug.", "sep.", "sept.", "oct.", "nov.", "dec."),
    *("mon.", "tue.", "tues.", "thu.", "thurs.", "fri."),
    *("capt.", "col.", "gen.", "gov.", "sen.", "inc.", "rd.", "tbsp.", "tsp."),
}
_UNITS = (
    "mg|mcg|[µμu]g|ml|dl|cl|cc|kg|km|cm|mm|oz|lb|lbs|ft|mmol|kcal|iu|min|mins|hr|hrs|secs|wk|wks|tsp|tbsp|"
    "std|sek|tbl|stk|мг|мл|мин|кг|табл"
)
_UNITS_AFTER_NUMBER = "g|gr|l|h|sec|seg|tab|tabs|cap|caps|comp|\u0433|ч"  # alone, these are words or initials
_NUMBER = r"(?:[\d½¼¾] ?|\b(?:one|two|three|four|five|ten) )"
_UNIT = re.compile(rf"(?i)((?:(?<!\S)|(?<=[\d/]))(?:{_UNITS})|{_NUMBER}(?:{_UNITS_AFTER_NUMBER}))\.(?= |\Z)")
# Model-written: words that begin a sentence and hardly ever go on from a dose.
_BEGIN_SENTENCES = {
    "en": "i i'm i'll i've i'd thank thanks it it's that's you you're we he she they my can could would do don't did "
    "is are what where why how who yes sorry there there's let's",
    "es": "gracias yo me tengo quiero necesito puedes estoy qué dónde cuándo cómo sí",
    "fr": "merci je j'ai c'est tu il elle nous vous peux pouvez pourquoi comment oui",
    "de": "ich danke vielen bitte du er sie es wir ihr das der die dann mir mein meine kannst können ist was wo wann "
    "wie warum ja nein",
}
# The library ends a sentence after any abbreviation if a word such as "He" follows, but that is a name too.
_TITLE = re.compile(r"(?:[Dd]r|[Mm]rs?|Ms|Mx|Mme|Mlle)\.")
# Common last words that the library takes for abbreviations, as "me." for Maine.
_PLAIN_WORDS = {"en": "me|ok|ill|art|fed", "de": "mich|mag|ok", "es": "bien|auto|mar"}
_ORDINALS_WITH_STOP = {"cs", "da", "de", "fi", "hu", "is", "lv", "nb", "pl", "sh", "sk", "sl", "tr"}
_MAY_GO_ON = re.compile(r".*\d\.|(?:www|.*[@/].*|.*\w\.\w+)\.")  # as a number or an address
_WRAPPED_LINE = re.compile(r"^(.{60,100})\n(?=.*\w)", re.MULTILINE)  # mail and editors wrap at 72 to 80
_SPACE = re.compile(r"\s*")
_LOOK_BACK = 400  # characters; longer than any typed sentence, and it bounds the time on a long text


def split_sentences(text: str, language: str) -> tuple[list[str], str]:
    """The finished sentences, and the rest. Together they are the text."""
    pieces = [piece for line in text.splitlines(keepends=True) for piece in _pieces(line, language)]
    if len(pieces) > 1 and _OPEN_WORD.fullmatch(pieces[-1]) and not _is_finished(pieces[-2], language):
        return pieces[:-2], pieces[-2] + pieces[-1]  # "St. An" may go on as "St. Andrews"
    if pieces and not _is_finished(pieces[-1], language):
        return pieces[:-1], pieces[-1]
    return pieces, ""


def starts_sentence(text: str, language: str) -> bool:
    """Whether what is typed next begins one."""
    if not re.search(r"\w", text[-_LOOK_BACK:]):
        return True
    text = text.rstrip('¿¡"(')
    return text[-1].isspace() and not split_sentences(text[-_LOOK_BACK:], language)[1]


def split_ended_text(text: str, language: str) -> tuple[list[str], str]:
    """As `split_sentences`, when typing has stopped: a last full stop needs no space, but "2." may be half of "2.5"."""
    finished, rest = split_sentences(text, language)
    if rest.endswith(".") and not split_sentences(f"{rest} ", language)[1]:
        finished, rest = [*finished, rest], ""
    if finished and not rest and not text.endswith("\n"):
        last_words = finished[-1][-_LOOK_BACK:].split()
        if last_words and _MAY_GO_ON.fullmatch(last_words[-1]):
            return finished[:-1], finished[-1]
    return finished, rest


def is_closed(sentence: str) -> bool:
    """Whether it ends in a mark that nothing goes on from, with or without a space."""
    return _CLOSED.search(sentence[-1:]) is not None and not _OPEN_ADDRESS.search(sentence[-_LOOK_BACK:])


def ends_in_unit(text: str) -> bool:
    """As "Give me 5 ml. " does. Only the next word shows whether that full stop has ended the sentence."""
    end = text[-40:].rstrip(" ")
    return any(found.end() == len(end) for found in _UNIT.finditer(end))


def begins_sentences(word: str, language: str) -> bool:
    """Whether it does so after a unit, whatever its letter case."""
    return word.lower() in _BEGIN_SENTENCES.get(language, "").split()


def unwrapped(text: str) -> str:
    """Without the line breaks that only keep a file's lines short."""
    return _WRAPPED_LINE.sub(r"\1 ", text)


def without_full_stop(sentence: str, language: str) -> str:
    """The stops of "p.m.", "etc." and "..." stay."""
    if not sentence.endswith(".") or sentence.endswith("..") or _may_be_shortened(sentence.split()[-1], language):
        return sentence
    return sentence[:-1].rstrip()


def is_title(word: str) -> bool:
    """Whether a name follows this word, which is given with its full stop."""
    return _TITLE.fullmatch(word.capitalize()) is not None or word.lower() in ("prof.", "rev.", "st.")


def is_abbreviation(word: str) -> bool:
    """In any language. The word is given with its full stop."""
    return is_title(word) or _is_listed(word, "en")


def _pieces(line: str, language: str) -> list[str]:
    """Cut only at a space, so that no address or run of marks is torn, whatever the library makes of it."""
    starts, place = [0], 0
    for sentence in sentencex.segment(language, _with_plain_ends(_with_capitals(line), language)):
        place += len(sentence)
        space = _SPACE.match(line, min(place, len(line)))
        end = space.end() if space else place
        piece = line[max(starts[-1], end - _LOOK_BACK) : end]
        is_at_space = piece.strip() and end < len(line) and line[end - 1].isspace()
        if is_at_space and not _goes_on(piece, line[end : end + _LOOK_BACK], language):
            starts.append(end)
    return [line[start:end] for start, end in zip(starts, [*starts[1:], len(line)], strict=True)]


def _goes_on(piece: str, following: str, language: str) -> bool:
    """`following` is what comes after the space."""
    word = piece.split()[-1]
    if following[0].isdigit() and re.search(r"\d\.\Z", word):  # it may be "2.5" with a stray space
        return True
    if ends_in_unit(piece):
        first = _OPEN_WORD.match(following)
        if not first or begins_sentences(first[0], language):
            return False
        return not following[0].isupper() or language == "de"  # where a noun has a capital too
    if _TITLE.fullmatch(word) or _is_initial_or_ordinal(word, language):
        return True
    return _is_listed(word, language) and (not following[0].isupper() or word[0].isupper())


def _with_capitals(line: str) -> str:
    """The library takes a small letter after a full stop for the same sentence, but a person may type no capitals."""
    return re.sub(r"(?<=[^\W\d][^\W\d]\. )\w", lambda found: found[0].upper()[:1], line)


def _with_plain_ends(line: str, language: str) -> str:
    """So that the library cuts there, and leaves the decision to us."""
    line = _UNIT.sub(r"\1!", line)
    words = _PLAIN_WORDS.get(language)
    return re.sub(rf"(?i)(?<!\S)({words})\.(?= )", r"\1!", line) if words else line


def _is_finished(piece: str, language: str) -> bool:
    """A full stop needs the space after it, since "2." may go on as "2.5". In doubt, the next word decides."""
    if _OPEN_ADDRESS.search(piece[-_LOOK_BACK:]):
        return False
    if piece.endswith("\n") or _CLOSED.search(piece.rstrip()):
        return True
    words = piece.split()
    if not words or not piece[-1].isspace() or ends_in_unit(piece) or _may_be_shortened(words[-1], language):
        return False
    if _pieces(f"{piece}Smith", language)[-1] == "Smith":
        return True
    # The library takes "No", "ill" and "I" for abbreviations too.
    is_word = re.fullmatch(r"(?i)[a-z]*[aeiou][a-z]*\.", words[-1]) and (words[-1].lower() != "no." or len(words) == 1)
    return bool(is_word) and _pieces(f"{piece}The", language)[-1] == "The"


def _may_be_shortened(word: str, language: str) -> bool:
    is_dotted = re.fullmatch(r"(?:[^\W\d]{1,2}\.){2,}", word) is not None
    return is_dotted or _is_listed(word, language) or _is_initial_or_ordinal(word, language)


def _is_listed(word: str, language: str) -> bool:
    return word.lower() in _SHORTENED or (language == "en" and word.lower() in _SHORTENED_IN_ENGLISH)


def _is_initial_or_ordinal(word: str, language: str) -> bool:
    is_initial = len(word) == 2 and word[0].isupper() and word[1] == "." and (word, language) != ("I.", "en")
    return is_initial or (language in _ORDINALS_WITH_STOP and re.fullmatch(r"\d{1,2}\.", word) is not None)
