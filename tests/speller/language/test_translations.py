import ast
import copy
import functools
import runpy
import shutil
import subprocess
from pathlib import Path
from string import Formatter

import polib
import pytest

from acquisition.matrix import Action
from acquisition.words import for_window
from speller.conversation import calls
from speller.conversation.effects import Say
from speller.conversation.phrases import LONGEST_NAME, LONGEST_PHRASE, OWN, starter_topics
from speller.conversation.state import Ending, PastMessage, State
from speller.language.translations import CATALOGUES, translated_languages, translator
from speller.session.starting.plans import Drill
from speller.session.starting.spelling import conversation_for, own_phrases
from speller.store.settings import Settings
from tests.person import is_worth_a_visit

SCRIPT = runpy.run_path(str(Path(__file__).parents[3] / ".ci/catalogues.py"))
marked_texts = functools.cache(SCRIPT["marked_texts"])
LANGUAGES = translated_languages()
LAYOUTS = ["typing", "large", "yes-no"]


def entries(name):
    return polib.pofile(str(CATALOGUES / name), encoding="utf-8")


def placeholders(text):
    return sorted((name, form) for _, name, form, _ in Formatter().parse(text) if name is not None)


def pages(language, layout, state):
    """The keys of every page that can be reached from this state without typing."""
    settings = Settings(language=language, layout=layout)
    waiting, found = [conversation_for(settings, None, None, state)], {}
    turning = (Action.PAGE, Action.BROWSE, Action.SHIFT, Action.SLEEP, Action.ASK)
    while waiting:
        conversation = waiting.pop()
        state = conversation.state
        place = (state.page, state.shown, state.shifted, state.asleep)
        if place in found:
            continue
        found[place] = [key for key in conversation.offer().matrix.keys if key.label]
        for key in found[place]:
            if key.action in turning and is_worth_a_visit(key):
                onward = copy.deepcopy(conversation, {id(conversation._keyboard): conversation._keyboard})
                onward.press(key)
                waiting.append(onward)
    return found


@pytest.mark.slow
def test_the_template_holds_the_marked_texts():
    assert {"yes", "I need help", "Selected: {key}"} <= set(marked_texts())
    assert {entry.msgid: entry.comment.replace("\n", " ") for entry in entries("messages.pot")} == marked_texts()


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_catalogue_translates_the_marked_texts_and_no_others(language):
    catalogue = entries(f"{language}.po")
    assert sorted(entry.msgid for entry in catalogue) == sorted(marked_texts())
    assert [entry.msgid for entry in catalogue if not entry.translated()] == []
    assert [entry.msgid for entry in catalogue if placeholders(entry.msgstr) != placeholders(entry.msgid)] == []


def test_what_a_session_may_say_needs_no_mark():
    source = """
_LOW = "Low: {left}."
tell(Words(_LOW if is_low else "High.", left=1))
tell(Words("Use --cap.", in_window="Name the electrodes."), Words("{error} {remedy}"))
log(Words("Only for the log."))
"""
    found = {each.value for each in SCRIPT["_templates"](ast.parse(source))}
    assert found == {"Low: {left}.", "High.", "Name the electrodes."}


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_reason_for_a_call_is_english_until_it_is_shown(language):
    reasons = [reason for name, reason in vars(calls).items() if name.isupper() and isinstance(reason, str)]
    assert "The person is calling." in reasons
    for reason in reasons:
        assert calls.in_words(reason) == reason != for_window(calls.in_words(reason), translator(language))
    assert for_window(calls.in_words("From a {later} release."), translator(language)) == "From a {later} release."


def test_the_carers_language_is_the_persons_unless_it_is_set(subject):
    Settings(language="fr").save(subject.settings_path)
    assert subject.language_of_carer() == "fr"
    Settings(language="pl", carer_language="de").save(subject.settings_path)
    assert subject.language_of_carer() == "de"
    subject.settings_path.write_text("[", encoding="utf-8")
    assert subject.language_of_carer() == "en"


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="gettext is not installed")
@pytest.mark.parametrize("language", LANGUAGES)
def test_gettext_accepts_a_catalogue(language, tmp_path):
    command = ["msgfmt", "--check", "-o", tmp_path / "messages.mo", CATALOGUES / f"{language}.po"]
    checked = subprocess.run(command, capture_output=True)
    assert checked.returncode == 0, checked.stderr


def test_refreshing_keeps_translations_adds_new_texts_and_drops_old_ones(tmp_path):
    path = Path(shutil.copy(CATALOGUES / "es.po", tmp_path))
    SCRIPT["refresh"](path, {"yes": "", "maybe": "An answer."})
    refreshed = polib.pofile(str(path))
    assert [(entry.msgid, entry.msgstr) for entry in refreshed] == [("yes", "sí"), ("maybe", "")]
    assert refreshed.metadata["Language"] == "es"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("language", ["en", *LANGUAGES])
@pytest.mark.parametrize(("text", "call"), [("", ""), ("a", "The person is calling.")])
def test_no_two_keys_of_a_page_read_alike(language, layout, text, call):
    state = State.of(text)
    state.call = call
    state.history = [PastMessage(number, "Hello.", Ending.FINISHED) for number in range(4)]
    found = pages(language, layout, state)
    for place, keys in found.items():
        labels = [key.label.strip("“”").casefold() for key in keys]  # the quotes would hide a clash
        assert [label for label in labels if labels.count(label) > 1] == [], place
    spoken = {key.value for keys in found.values() for key in keys if key.action is Action.SAY}
    phrases = {phrase for topic in starter_topics(language) for phrase in topic.phrases}
    assert layout == "yes-no" or phrases | {"Hello."} <= spoken


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("language", "yes"), [("de", "ja"), ("es", "sí"), ("fr", "oui")])
def test_the_yes_key_says_yes_in_the_language(language, yes, layout):
    conversation = conversation_for(Settings(language=language, layout=layout), None, None)
    if layout != "yes-no":
        conversation.press(next(key for key in conversation.offer().matrix.keys if key.value == "more"))
    key = conversation.offer().matrix.keys[0]
    assert key.label == yes
    assert conversation.press(key) == [Say(yes)]


@pytest.mark.parametrize(("language", "word"), [("en", "HOW"), ("de", "UHR"), ("es", "SOL"), ("fr", "JEU")])
def test_a_calibration_copies_words_of_the_language_that_spread_over_the_keys(language, word):
    drill = Drill.of(Settings(language=language))
    assert (drill.short, len(drill.full)) == (word, 15)
    for text, lines in ((drill.short, 3), (drill.full, 6)):
        places = [divmod("ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_".index(letter), 6) for letter in text]
        assert [len(set(each)) for each in zip(*places, strict=True)] == [lines, lines]


def test_the_default_phrases_are_translated():
    assert own_phrases(Settings(language="de")) == ("ja", "nein", "Ich brauche Hilfe")


@pytest.mark.parametrize("language", LANGUAGES)
def test_topics_fit_their_keys_and_lose_no_phrase(language):
    assert len(translator(language)(OWN)) <= LONGEST_NAME
    for topic in starter_topics(language):
        assert len(topic.name) <= LONGEST_NAME
        assert max(map(len, topic.phrases)) <= LONGEST_PHRASE
        assert len(set(topic.phrases)) == len(topic.phrases)  # a page shows a repeated one only once


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_advice_for_waking_names_the_key_as_it_reads(language):
    translate = translator(language)
    assert translate("wake") in translate("Resting. To go on, choose “wake”.")
