"""Any commands, with a crash at any point, against a real journal and a real vocabulary."""

import itertools
import os
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from acquisition.text.plain_values import to_plain
from speller.conversation.calls import SIGNAL_GONE
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Learn, Ring, Say, Send
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import CALL, CANCEL_CALL, SPECIAL_KEYS
from speller.conversation.keys.pages import WAKE
from speller.store.journal import Journal
from speller.store.own_words import learn_once, load_vocabulary
from speller.store.subjects import Subject

pytestmark = pytest.mark.slow

CRASH = st.sampled_from([None] * 6 + ["before the write", "in the write", "after the write", "after the effects"])
OTHER_KEYS = [SPECIAL_KEYS[f"<{name}>"] for name in ("backspace", "undo", "undo", "delete-word", "clear", "sleep")]
OTHER_KEYS += [SPECIAL_KEYS[f"<{name}>"] for name in ("done", "word-back", "word-on", "sentence-back", "end")]
OTHER_KEYS += [WAKE, Key("more", Action.PAGE, "more")]


class Talking(RuleBasedStateMachine):
    """No word is typed twice, so whatever is said or learned twice is a fault."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.no_sync = mock.patch.object(os, "fsync")  # only a power cut needs it, and it is slow
        self.no_sync.start()
        self.subject = Subject("someone", Path(self.folder.name))
        self.new_words = ("w" + "".join(letters) + "q" for letters in itertools.product("abcdefgh", repeat=4))
        self.typed, self.heard = set(), Counter()
        self.seen, self.rings = "", False
        self.has_reopened = False  # after which a sentence stands twice, and each may be mended in the same way
        self.start(resume=True)

    def start(self, resume):
        self.journal = Journal(self.subject)
        self.conversation = Conversation(Keyboard(BUILT_IN["typing"], None, 0.9), self.journal.read(), resume)
        assert not self.journal.problem
        effects = self.conversation.begin()
        self.rings = False
        self.journal.write(to_plain(self.conversation.state))
        self.carry_out(effects, "")
        self.seen = self.conversation.text.value

    def carry_out(self, effects, before, may_repeat=False, confirms=True):
        for effect in effects:
            if isinstance(effect, Say):
                words = re.findall(r"\w+", effect.words)
                assert all(word in f"{before} {self.conversation.text.value}" for word in words) or may_repeat
                assert may_repeat or self.has_reopened or not self.heard[effect.words], f"said twice: {effect.words}"
                for earlier in self.heard:  # one that was since said within another may be mended back, and is then new
                    self.heard[earlier] *= earlier not in effect.words
                self.heard[effect.words] += 1
            elif isinstance(effect, Send):
                self.seen = effect.text
            elif isinstance(effect, Ring):
                self.rings = bool(effect.reason)
        if lessons := [effect for effect in effects if isinstance(effect, Learn)]:
            learn_once(self.subject.vocabulary_path, lessons, "en")
            if confirms:
                self.conversation.words_learned([lesson.receipt for lesson in lessons])

    def do(self, command, crash, call=None, may_repeat=False):
        """`call` is what the command makes of the call, if it touches it."""
        before, rang = to_plain(self.conversation.state), self.rings
        text = self.seen
        effects = command()
        after = to_plain(self.conversation.state)
        if crash != "before the write":
            self.journal.write(after)
        if crash == "in the write":
            with self.journal._paths[self.journal._number % 2].open("r+b") as file:
                file.seek(100)
                file.write(b"\0" * 20)
        if crash in (None, "after the effects"):
            self.carry_out(effects, text, may_repeat, confirms=not crash)
        has_happened = crash not in ("before the write", "in the write")
        if crash:
            state = after if has_happened else before
            expected = state["left_behind"] or state["message"]
            self.start(resume=True)
            assert self.seen == expected["text"]["value"]
        assert self.rings == (call if call is not None and has_happened else rang)

    @property
    def messages(self):
        return [past for past in self.conversation.state.past_messages if past.ending != "said"]

    def choose(self, key):
        return self.conversation.choose(key)  # as from the matrix, where a sentence is held back

    @rule(mark=st.sampled_from(["", "", ".", "?"]), action=st.sampled_from([Action.WORD, Action.PHRASE]), crash=CRASH)
    def type_a_word(self, mark, action, crash):
        self.typed.add(word := next(self.new_words))
        self.do(lambda: self.choose(Key(word, action, word)), crash)
        if mark and not crash:
            self.do(lambda: self.choose(Key(mark, Action.MARK, mark)), None)

    @rule(key=st.sampled_from(OTHER_KEYS), times=st.integers(1, 3), crash=CRASH)
    def choose_another_key(self, key, times, crash):
        for _ in range(times):
            self.do(lambda: self.choose(key), crash)

    @rule(crash=CRASH)
    def speak(self, crash):
        self.do(lambda: self.choose(SPECIAL_KEYS["<speak>"]), crash, may_repeat=True)

    @rule(crash=CRASH)
    def reopen_the_last_message(self, crash):
        for past in self.messages[:1]:
            self.do(lambda past=past: self.choose(Key("reopen", Action.REOPEN, past.text)), crash, may_repeat=True)
            self.has_reopened = True

    @rule(crash=CRASH)
    def wait(self, crash):
        self.do(self.conversation.quiet, crash)

    @rule(crash=CRASH)
    def look_away(self, crash):
        nothing = Outcome(0.0, None, 180, 0.0, Reason.IDLE)
        self.do(lambda: self.conversation.take(self.conversation.offer(), nothing), crash)

    @rule(by_the_person=st.booleans(), crash=CRASH)
    def call(self, by_the_person, crash):
        self.do(lambda: self.choose(CALL) if by_the_person else self.conversation.call_carer(SIGNAL_GONE), crash, True)

    @rule(by_the_person=st.booleans(), crash=CRASH)
    def end_the_call(self, by_the_person, crash):
        self.do(lambda: self.choose(CANCEL_CALL) if by_the_person else self.conversation.end_call(), crash, False)

    @rule(in_order=st.booleans(), resume=st.booleans(), crash=CRASH)
    def start_again(self, in_order, resume, crash):
        if in_order:
            self.do(self.conversation.end, crash)
        last, rang = self.conversation.state.last_message.text.value, self.rings
        self.start(resume)
        assert (self.seen, self.rings) == (last if resume else "", rang)
        assert self.conversation.state.last_message.text.value.strip() == last.strip()
        assert resume or not last.strip() or self.conversation.state.past_messages[0].text == last.strip()

    @invariant()
    def the_screen_shows_the_text(self):
        assert self.seen == self.conversation.text.value

    def teardown(self):
        try:
            texts = [self.conversation.text.value, *(past.text for past in self.messages)]
            standing = self.typed & set(re.findall(r"\w+", " ".join(texts)))
            self.do(self.conversation.end, None)
            vocabulary = load_vocabulary(self.subject.vocabulary_path)
            assert [word for word in self.typed if vocabulary.words[word] > 1] == []
            assert [word for word in standing if not vocabulary.words[word]] == []
            assert self.has_reopened or vocabulary.favourite_phrases(9) == []
        finally:
            self.no_sync.stop()
            self.folder.cleanup()


TestTalking = Talking.TestCase
_TIMES = 1 if sys.platform == "win32" else 3  # under Wine the files are so slow that more runs into the time limit
TestTalking.settings = settings(max_examples=_TIMES * settings.default.max_examples, stateful_step_count=30)
