"""The pages that the speller makes itself: phrases, pain, the history, the mail, groups of letters, and sleep."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from acquisition.markers import Presentation, Stopping
from acquisition.matrix import BLANK, MAX_KEYS, Action, Key, Matrix
from acquisition.words import Words, for_window, joined
from processing import constants
from speller.conversation.calls import during_a_rest
from speller.conversation.keys.layouts import (
    ANSWER,
    CALL,
    CANCEL_CALL,
    HISTORY,
    LETTERS,
    MAIL,
    PAIN,
    QUIET,
    SEND_TO,
    SPECIAL_KEYS,
    TOPIC,
    TOPIC_TO_TYPE,
    TOPICS,
    Layout,
    Offer,
    in_language,
    letters_key,
    visible,
)
from speller.conversation.keys.prior import fill_slots
from speller.conversation.pain import Pain
from speller.conversation.phrases import Topic
from speller.conversation.state import Ending, State
from speller.language.translations import for_translation as N_
from speller.language.translations import translator

_FEW = 4  # keys for the content of a page of large keys; the two others lead on and away
_LIKELIEST = 2  # letters of a group that get a key of their own
_FAR = 5  # messages that one key goes back

# Translators: Shows more keys of the same list.
_NEXT = N_("next")
# Translators: The next phrase is typed into the message, and not spoken.
_TYPE_IT = N_("type it")
_SAY_IT = N_("say it")
_NO_HISTORY = N_("No message has been finished yet.")
_MESSAGE = N_("Message {number} of {count}")
_UNFINISHED = N_("Message {number} of {count}, unfinished")
_WITHDRAWN = N_("Message {number} of {count}, withdrawn")
_OLDER, _NEWER, _MUCH_OLDER = N_("older"), N_("newer"), N_("5 older")
_REOPEN, _ADD, _COPY = N_("reopen"), N_("add to message"), N_("copy")
_AGAIN = Key(N_("say again"), Action.AGAIN)
# Translators: Says aloud that what was said last was not meant.
WITHDRAW = Key(N_("withdraw"), Action.WITHDRAW)
# Translators: Leads to writing to somebody outside the room.
_MAIL = N_("messages")
_MUTE, _UNMUTE, _ANSWERS, _READ_OUT = N_("mute the voice"), N_("voice on"), N_("answers"), N_("read it out")
_SEND_TO, _SEND, _DO_NOT_SEND = N_("to {name}"), N_("send it"), N_("do not send")
_SEND_THIS = N_("Send this to {name}?")
_FROM = N_("From {name}: {number} of {count}")
_MUTED, _UNREAD = N_("The voice is muted."), N_("Unread: an answer from {name}.")
_WRITE_FIRST = N_("Write a message, and then send it from here.")
_RESTS = ("5", "15", "30", "60", "120")  # minutes
_REST, _BEGIN_REST = N_("rest {minutes} min"), N_("begin the rest")
_ABOUT_A_REST = N_("Nothing will flash for {minutes} min.")
_STEP_BACK = N_("step back")
_CARE = (SPECIAL_KEYS["<pain>"], SPECIAL_KEYS["<quiet>"])  # they follow the topics
_LEAST_WORD_KEYS = 5  # of a page that can spare two
WAKE = Key(N_("wake"), Action.WAKE)
# They flash too, so that the wanted key stays a rare one, and a stray look at the screen is taken for one of them.
MOON, STAR = Key("☾", Action.NONE), Key("✦", Action.NONE)
# The pages on which a call, or its end, is chosen a second time.
_ASK_TO_CALL = "call?"
_ASK_TO_CANCEL = "cancel call?"
_SURE = Stopping(
    constants.WAKING_THRESHOLD,
    idle_prior=constants.IDLE_WHEN_ASLEEP,
    min_evidence=constants.WAKING_EVIDENCE,
    late_start=True,
)
_SIDE = 3
_TOP_LEFT, _TOP_RIGHT, _MIDDLE, _BOTTOM_LEFT, _BOTTOM_RIGHT = 0, 2, 4, 6, 8
_FOR_NO_KEY = 0.2  # share of the prior, for the moon and the star
_FOR_THE_CALL = 0.25  # beside waking, which is wanted more often


@dataclass(frozen=True, slots=True)
class TitledPage:
    matrix: Matrix
    title: str = ""
    preview: str = ""  # shown in place of the message


class Pages:
    """Makes the pages that no layout holds. The last row of each leads to the first page, and to that with the call."""

    def __init__(
        self,
        layout: Layout,
        topics: Sequence[Topic],
        language: str,
        contacts: Sequence[str] = (),
        has_switch: bool = False,
    ) -> None:
        self._has_switch = has_switch
        self._contacts = contacts
        self.topics = list(topics)
        self._layout = layout
        self._language = language
        self._translate = translator(language)
        turns = {key.value: replace(key, page="") for key in layout.keys if key.action is Action.PAGE}
        self._home = turns.get(layout.first, in_language(Key(layout.first, Action.PAGE, layout.first), language))
        menus = [name for name, page in layout.pages.items() if any(key.action is Action.CALL for key in page.keys)]
        self._call = in_language(CALL, language)
        self._care = [in_language(key, language) for key in _CARE]
        self._menu = next((turns[name] for name in menus if name in turns and name != layout.first), BLANK)

    def exists(self, name: str) -> bool:
        """Whether this layout leads to it. After a crash the layout or the topics may be others."""
        kind, which, _ = _parts(name)
        turns = {_parts(key.value)[0] for key in self._layout.keys if key.action is Action.PAGE}
        if kind in (TOPIC, TOPIC_TO_TYPE) and name not in self._layout.pages:
            return bool(turns & {"", TOPICS}) and which.isdecimal() and int(which) < len(self.topics)
        if turns & {"", TOPICS}:
            turns |= {key.value for key in _CARE}
        return name in self._layout.pages or (kind in (HISTORY, TOPICS, LETTERS, PAIN, QUIET) and kind in turns)

    def page(self, state: State) -> TitledPage:
        if state.page in self._layout.pages:
            return TitledPage(self._with_topics(self._layout.pages[state.page], state), self._reminder(state))
        kind, which, part = _parts(state.page)
        if kind == HISTORY:
            return self._history(state, part)
        if kind == MAIL:
            return self._mail(state, part)
        if kind == SEND_TO:
            return self._question(state, self._contacts[int(which)])
        if kind == ANSWER:
            return self._answer(state, which, part)
        if kind == QUIET:
            return self._quiet(state, which, part)
        if kind == PAIN:
            return self._pain(Pain.named(which), part)
        if kind == TOPICS:
            keys = [*self._mail_key(state), *self._topic_keys(), *self._care]
            return TitledPage(self._listing(keys, f"{TOPICS}:", part))
        topic = self.topics[int(which)]
        is_typing = kind == TOPIC_TO_TYPE
        keys = [Key(phrase, Action.INSERT if is_typing else Action.SAY, phrase) for phrase in topic.phrases]
        label, other_kind = (_SAY_IT, TOPIC) if is_typing else (_TYPE_IT, TOPIC_TO_TYPE)
        other_way = Key(self._translate(label), Action.PAGE, f"{other_kind}:{which}")
        return TitledPage(self._listing(keys, f"{kind}:{which}", part, other_way), topic.name)

    def after_speech(self, page: Matrix) -> Matrix:
        """The page with the keys that say it again and withdraw it. No other key changes its row or column.

        They take the places of two of the least likely words, or else two empty places, or else a new row.
        """
        keys = list(page.keys)
        words = [place for place, key in enumerate(keys) if key.action is Action.WORD]
        while len(words) < _LEAST_WORD_KEYS and keys.count(BLANK) < 2:
            keys += [BLANK] * page.columns
        empty = [place for place, key in enumerate(keys) if key == BLANK]
        first, second = empty[-2:] if len(words) < _LEAST_WORD_KEYS else words[-4:-2]  # the last two are for . and ?
        keys[first], keys[second] = in_language(_AGAIN, self._language), in_language(WITHDRAW, self._language)
        if len(keys) > MAX_KEYS:
            return page
        return Matrix(len(keys) // page.columns, page.columns, tuple(keys))

    def letters(self, characters: str, probabilities: Mapping[str, float]) -> Matrix:
        """A group's page. The likeliest have a key, so that most letters take two steps; the rest make two groups."""
        single = list(characters)
        if len(characters) > _FEW:
            single = sorted(characters, key=lambda character: -probabilities.get(character, 0.0))[:_LIKELIEST]
        rest = "".join(character for character in characters if character not in single)
        half = math.ceil(len(rest) / 2)
        keys = [self._character(character) for character in single]
        keys += [
            letters_key(part) if len(part) > 1 else self._character(part) for part in (rest[:half], rest[half:]) if part
        ]
        return self._large(keys, self._home)

    def _character(self, character: str) -> Key:
        if character == " ":
            return in_language(SPECIAL_KEYS["<space>"], self._language)
        return Key(visible(character), Action.TYPE, character)

    def _topic_keys(self) -> list[Key]:
        return [Key(topic.name, Action.PAGE, f"{TOPIC}:{number}") for number, topic in enumerate(self.topics)]

    def _with_topics(self, page: Matrix, state: State) -> Matrix:
        """The page grows by rows where there are more topics than keys for them."""
        slot = SPECIAL_KEYS["<topic>"]
        slots = page.keys.count(slot)
        if not slots:
            return page
        keys = [*self._topic_keys(), *self._mail_key(state), *self._care]
        rows = math.ceil(max(len(keys) - slots, 0) / page.columns)
        grown = Matrix(page.rows + rows, page.columns, page.keys + (slot,) * (rows * page.columns))
        return fill_slots(grown, Action.PAGE, [*keys, *[BLANK] * len(grown.keys)])

    def _reminder(self, state: State) -> str:
        """What stands above the layout's own pages for as long as it is true."""
        mail = state.mail
        is_news = mail.waiting or not mail.has_gone
        lines = [
            self._translate(_MUTED) if state.is_muted else "",
            for_window(mail.status, self._translate) if is_news and self._contacts else "",
            self._translate(_UNREAD).format(name=mail.unread[-1].sender) if mail.unread and self._contacts else "",
        ]
        return " ".join(filter(None, lines))

    def _pain(self, pain: Pain, group: int) -> TitledPage:
        """Large keys first show groups of the choices, which count from 1. Only the sentence's own key says it."""
        translate, answers = self._translate, pain.answers
        keys = [Key(translate(each), Action.PAGE, _pain_page((*answers, each))) for each in pain.choices]
        back = _pain_page(answers[:-1]) if answers else self._layout.first
        if self._layout.single_keys and len(keys) > _FEW:
            groups = [keys[first : first + _FEW] for first in range(0, len(keys), _FEW)]
            if 0 < group <= len(groups):
                keys, back = groups[group - 1], _pain_page(answers)
            else:
                labels = [", ".join(key.label for key in each) for each in groups]
                keys = [Key(label, Action.PAGE, f"{_pain_page(answers)}:{at}") for at, label in enumerate(labels, 1)]
        if sentence := pain.sentence(translate):
            keys.append(Key(sentence, Action.SAY, sentence))
        if not pain.choices and self._layout.has(Action.BACKSPACE):
            keys.append(Key(translate(_TYPE_IT), Action.INSERT, sentence))
        so_far = sentence or " · ".join(map(translate, answers))
        return TitledPage(self._step(keys, back), translate(pain.question), so_far)

    def _mute_key(self, state: State) -> Key:
        return Key(self._translate(_UNMUTE if state.is_muted else _MUTE), Action.SILENCE)

    def _quiet(self, state: State, minutes: str, part: int) -> TitledPage:
        """A rest takes a second choice, in another place. Nobody who waits for help is offered one."""
        translate = self._translate
        rests = () if state.call else _RESTS
        if minutes in rests:
            keys = [BLANK] * _FEW
            keys[(rests.index(minutes) + 3) % _FEW] = Key(translate(_BEGIN_REST), Action.REST, minutes)
            warning = joined(Words(_ABOUT_A_REST, minutes=minutes), during_a_rest(self._has_switch))
            return TitledPage(self._step(keys, QUIET), preview=for_window(warning, translate))
        keys = [Key(translate(_REST).format(minutes=each), Action.PAGE, f"{QUIET}:{each}") for each in rests]
        return TitledPage(self._listing([self._mute_key(state), *keys], f"{QUIET}:", part), self._reminder(state))

    def _step(self, keys: Sequence[Key], back: str) -> Matrix:
        """One of several, with a key to the page before."""
        way_back = Key(self._translate(_STEP_BACK), Action.PAGE, back)
        return self._large(keys, way_back) if self._layout.single_keys else self._listing(keys, "", 0, way_back)

    def _mail_key(self, state: State) -> list[Key]:
        label = self._translate(_MAIL) + (f" ({len(state.mail.unread)})" if state.mail.unread else "")
        return [Key(label, Action.PAGE, MAIL)] if self._contacts else []

    def _mail(self, state: State, part: int) -> TitledPage:
        mail, translate = state.mail, self._translate
        keys = [self._mute_key(state), BLANK]
        if mail.answers:
            first = mail.unread[0] if mail.unread else mail.answers[-1]
            keys[1] = Key(translate(_ANSWERS), Action.PAGE, f"{ANSWER}:{first.number}")
        for place, name in enumerate(self._contacts if state.to_send else ()):
            keys.append(Key(translate(_SEND_TO).format(name=name), Action.PAGE, f"{SEND_TO}:{place}"))
        title = for_window(mail.status, translate) if state.to_send else translate(_WRITE_FIRST)
        return TitledPage(self._listing(keys, f"{MAIL}:", part), title or "")

    def _question(self, state: State, name: str) -> TitledPage:
        """Yes and no share no row or column."""
        yes, no = (
            Key(self._translate(_SEND), Action.SEND, name),
            replace(self._home, label=self._translate(_DO_NOT_SEND)),
        )
        if self._layout.single_keys:
            matrix = self._large([yes], no)
        else:
            matrix = self._listing([yes, *[BLANK] * 4, no], SEND_TO, 0)
        text = state.to_send.labelled if state.to_send else ""
        return TitledPage(matrix, self._translate(_SEND_THIS).format(name=name), text)

    def _answer(self, state: State, number: str, part: int) -> TitledPage:
        answers = state.mail.answers
        if (answer := state.mail.answer(number)) is None:
            return self._mail(state, 0)
        place = answers.index(answer)
        keys = [BLANK if state.is_muted else Key(self._translate(_READ_OUT), Action.READ_OUT, str(answer.number))]
        for label, other in ((_OLDER, answers[:place][-1:]), (_NEWER, answers[place + 1 :])):
            keys.append(Key(self._translate(label), Action.PAGE, f"{ANSWER}:{other[0].number}") if other else BLANK)
        title = self._translate(_FROM).format(name=answer.sender, number=place + 1, count=len(answers))
        return TitledPage(self._listing(keys, f"{ANSWER}:{number}", part), title, answer.text)

    def _history(self, state: State, part: int) -> TitledPage:
        messages = state.past_messages
        if not messages:
            return TitledPage(self._listing([], f"{HISTORY}:", 0), self._translate(_NO_HISTORY))
        place = min(state.shown, len(messages) - 1)
        past = messages[place]
        reopen = _ADD if state.message.text.value.strip() else _REOPEN
        has_older = place + 1 < len(messages)
        keys = [
            Key(_AGAIN.label, Action.SAY, past.text, by_carer=past.by_carer),
            Key(reopen, Action.REOPEN, past.text, by_carer=past.by_carer),
            Key(_OLDER, Action.BROWSE, "1") if has_older else BLANK,
            Key(_NEWER, Action.BROWSE, "-1") if place else BLANK,
            Key(_COPY, Action.COPY, past.text),
            replace(SPECIAL_KEYS["<keep>"], value=past.text),
            Key(_MUCH_OLDER, Action.BROWSE, str(_FAR)) if place + 2 < len(messages) else BLANK,
        ]
        keys = [replace(key, label=self._translate(key.label)) if key.label else key for key in keys]
        kind = _UNFINISHED if past.ending is Ending.UNFINISHED else _MESSAGE
        template = self._translate(_WITHDRAWN if past.withdrawn else kind)
        title = template.format(number=len(messages) - place, count=len(messages))
        return TitledPage(self._listing(keys, f"{HISTORY}:", part), title, past.authored.labelled)

    def _listing(self, keys: Sequence[Key], name: str, part: int, extra: Key = BLANK) -> Matrix:
        """All at once, or for large keys a few at a time."""
        if self._layout.single_keys:
            parts = max(math.ceil(len(keys) / _FEW), 1)
            onward = Key(self._translate(_NEXT), Action.PAGE, f"{name}:{(part + 1) % parts}")
            return self._large(keys[part % parts * _FEW :][:_FEW], onward if parts > 1 else self._home)
        columns = 4  # wide enough for a phrase, and with four rows a key is lit on only a quarter of the flashes
        rows = max(math.ceil(len(keys) / columns), 3)
        last_row = [self._call, extra, self._home, self._menu]
        return Matrix(rows + 1, columns, (*keys, *[BLANK] * (rows * columns - len(keys)), *last_row))

    def _large(self, keys: Sequence[Key], onward: Key) -> Matrix:
        """Without a menu, the way out leads to the first page."""
        away = self._menu if self._menu.label or onward.value == self._home.value else self._home
        return Matrix(2, 3, (*keys, *[BLANK] * (_FEW - len(keys)), onward, away))


def _pain_page(answers: Sequence[str]) -> str:
    return f"{PAIN}:{','.join(answers)}"


def _parts(name: str) -> tuple[str, str, int]:
    """A page's kind, which one it is, and which part of that."""
    kind, which, part, *_ = [*name.split(":"), "", ""]
    return kind, which, int(part) if part.isdecimal() else 0


def sleeping(page: str, is_calling: bool, language: str, presentation: Presentation) -> Offer:
    """The few keys of a sleeping speller, of which only waking and calling can be chosen.

    A call takes a second choice in another place, so that eyes which merely rest on the corner do not call. That is
    always the one that the first choice asked for, whatever has become of the call meanwhile.
    """
    if page in (_ASK_TO_CALL, _ASK_TO_CANCEL):
        keys = {_MIDDLE: CALL if page == _ASK_TO_CALL else CANCEL_CALL}
    else:
        label, question = (CANCEL_CALL.label, _ASK_TO_CANCEL) if is_calling else (CALL.label, _ASK_TO_CALL)
        keys = {_TOP_LEFT: WAKE, _BOTTOM_RIGHT: Key(label, Action.ASK, question)}
    others = {_TOP_RIGHT: MOON, _BOTTOM_LEFT: STAR}
    shown = {place: in_language(key, language) for place, key in keys.items()} | others
    shares = dict.fromkeys(keys, (1 - _FOR_NO_KEY) / len(keys)) | dict.fromkeys(others, _FOR_NO_KEY / len(others))
    if len(keys) > 1:
        shares |= {_TOP_LEFT: 1 - _FOR_NO_KEY - _FOR_THE_CALL, _BOTTOM_RIGHT: _FOR_THE_CALL}
    places = range(_SIDE**2)
    return Offer(
        Matrix(_SIDE, _SIDE, tuple(shown.get(place, BLANK) for place in places)),
        replace(_SURE, only=min(keys), also=max(keys)),
        prior=tuple(shares.get(place, 0.0) for place in places),
        presentation=Presentation.CENTRE if presentation is Presentation.CENTRE else Presentation.SINGLE,
        is_resting=True,
    )
