import json
import sys
import threading

import pytest

from acquisition.matrix import Action, Key
from acquisition.text.plain_values import to_plain
from speller.conversation.effects import Say, Send
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.state import State
from speller.outputs.sinks import threaded_queue
from speller.outputs.text_file import TextFile
from speller.session.live.saving import EffectQueue, Saving
from speller.session.starting.spelling import conversation_for
from speller.store.journal import Journal
from speller.store.own_words import learn_once, load_vocabulary
from speller.store.settings import Settings
from speller.store.subjects import Subject


@pytest.fixture
def someone():
    return Subject.named("someone").create()


def reopened(subject, conversation=None, resume=True):
    journal = Journal(subject)
    if conversation:
        journal.read()
        journal.write(to_plain(conversation.state))
    return conversation_for(Settings(), None, 0.9, journal.read(), resume)


def type_words(conversation, text):
    return [effect for word in text.split() for effect in conversation.press(Key(word, Action.WORD, word))]


def test_after_a_crash_the_page_sleep_and_undo_are_as_they_were(someone):
    conversation = reopened(someone)
    type_words(conversation, "a long day")
    for key in (SPECIAL_KEYS["<clear>"], Key("more", Action.PAGE, "more")):
        conversation.press(key)
    conversation = reopened(someone, conversation)
    assert "undo" in [key.label for key in conversation.offer().matrix.keys]
    conversation.press(SPECIAL_KEYS["<undo>"])
    conversation.press(SPECIAL_KEYS["<sleep>"])
    conversation = reopened(someone, conversation)
    assert (conversation.text.value, conversation.asleep) == ("a long day ", True)
    conversation.end()
    assert not reopened(someone, conversation).asleep


@pytest.mark.parametrize("ending", ["<done>", "<clear>", "<none>"])
def test_days_that_all_end_in_a_power_cut_learn_each_sentence_once(someone, ending):
    conversation = reopened(someone)
    for _ in range(3):
        for _ in range(30):
            type_words(conversation, "Please open the window.")
            conversation.press(SPECIAL_KEYS[ending])
        conversation = reopened(someone, conversation)
        learn_once(someone.vocabulary_path, lessons := conversation.begin(), "en")
        conversation.words_learned([lesson.receipt for lesson in lessons])
    assert load_vocabulary(someone.vocabulary_path).words["window"] >= 89
    learn_once(someone.vocabulary_path, conversation.end(), "en")
    vocabulary = load_vocabulary(someone.vocabulary_path)
    assert (vocabulary.words["window"], vocabulary.sentences) == (90, {"please open the window": 90})


@pytest.mark.parametrize(("change", "cause"), [({"format_version": 99}, "version 99"), ({"checksum": 1}, "damaged")])
def test_a_journal_that_cannot_be_read_is_told_of_and_kept(someone, change, cause):
    Journal(someone).write(to_plain(State.of("private")))
    for path in (someone.folder / "journal").iterdir():
        path.write_text(json.dumps(json.loads(path.read_text()) | change))
    journal = Journal(someone)
    assert (journal.read(), cause in journal.problem) == (State(), True)
    journal.write(to_plain(State.of("new")))
    assert Journal(someone).read() == State.of("new")
    assert sum("private" in path.read_text() for path in (someone.folder / "journal").iterdir()) == 2


def test_a_days_typing_needs_no_new_room_on_the_disk(someone):
    def files():
        return {path: (path.stat().st_ino, path.stat().st_size) for path in (someone.folder / "journal").iterdir()}

    journal = Journal(someone)
    journal.write(to_plain(State()))
    before = files()
    for text in ("word " * 4000, "short", "é" * 2000):
        journal.write(to_plain(State.of(text)))
        assert (files(), Journal(someone).read()) == (before, State.of(text))


def test_nothing_is_shown_or_said_before_it_is_on_disk_unless_the_disk_hangs(someone):
    class SlowJournal(Journal):
        def write(self, state):
            may_write.wait()
            super().write(state)

    may_write, conversation = threading.Event(), reopened(someone)
    queue = EffectQueue(Saving(conversation, SlowJournal(someone), someone, "en", threaded_queue("journal")))
    queue.add(type_words(conversation, "Hello?"), now=0.0)
    queue.add(type_words(conversation, "I"), now=1.0)
    assert list(queue.due(0.4)) == []
    assert list(queue.due(1.0)) == [Send("Hello? ", ""), Say("Hello?")]
    may_write.set()
    assert list(queue.flush()) == [Send("Hello? I ", "")]
    assert Journal(someone).read().message.text.value == "Hello? I "


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_only_its_owner_can_read_it(someone):
    Journal(someone).write(to_plain(State()))
    assert {path.stat().st_mode & 0o777 for path in (someone.folder / "journal").iterdir()} == {0o600}


def test_a_message_that_is_brought_back_after_a_crash_is_in_the_text_file_once(someone, tmp_path):
    conversation = reopened(someone)
    type_words(conversation, "Hello Ann")
    conversation.press(SPECIAL_KEYS["<done>"])
    TextFile(tmp_path / "out.txt")(conversation.text.value, cleared=conversation.text.cleared)
    text = reopened(someone, conversation).text
    file = TextFile(tmp_path / "out.txt", text.cleared + text.value)
    text.press(SPECIAL_KEYS["<undo>"])
    file(text.value, cleared=text.cleared)
    assert (tmp_path / "out.txt").read_text() == "Hello Ann \n"
