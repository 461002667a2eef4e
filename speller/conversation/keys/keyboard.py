"""The keys that a conversation shows next: its page, filled with words and phrases, and the prior."""

from collections import Counter, deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from acquisition.markers import Outcome, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix, has_end_mark
from processing import constants
from speller.conversation.keys.layouts import CANCEL_CALL, SPECIAL_KEYS, TOPIC, Layout, Offer, group_of, in_language
from speller.conversation.keys.pages import Pages, TitledPage, sleeping
from speller.conversation.keys.prior import Capitals, characters_behind, fill_slots, key_prior
from speller.conversation.phrases import MOST_PAGES, OWN, Topic, Urgency, pages_of
from speller.conversation.state import Ending, State
from speller.language.prediction.predictor import Predictor
from speller.language.sentences import starts_sentence
from speller.language.talk import Talk, Turn
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.language.words import capitalised, unfinished_word

_CONTEXT = 4000  # characters of this session's earlier messages that the predictor reads; two hours of typing
_TURNS = 64  # more than the neural model reads, so that none drops out of the middle of its text
_WITHIN_NUMBERS = frozenset(".,:/-")
_RETURNING = (Action.TYPE, Action.CLEAR)
_ALWAYS_RETURNING = (Action.WAKE, Action.CALL, Action.CANCEL_CALL, Action.REOPEN, Action.COPY, Action.KEEP)
_SPOKEN_AT_ONCE = (Action.SAY, Action.SPEAK, Action.FINISH, Action.PHRASE)
_CAREFUL = (*_SPOKEN_AT_ONCE, Action.AGAIN, Action.WITHDRAW, Action.SEND, Action.REST)
_LOOSE_POINT = N_("A digit now makes a number such as .5. For a new sentence, choose space first.")
_HOUSE = N_("house")
_REMEMBERED = 64  # texts, which is more keys than anyone takes back
_FAVOURITES = 12  # sentences, which leaves room on one page for the person's own phrases


@dataclass(frozen=True, slots=True)
class _Remark:
    words: str
    by_partner: bool
    message: int  # the least number that the message under way can get
    place: int  # in that message


class Context:
    """The turns that were spoken beside the message. It is no part of the state, so the partner's reach no journal."""

    def __init__(self) -> None:
        self._remarks: deque[_Remark] = deque(maxlen=_TURNS)

    def add(self, state: State, words: str, by_partner: bool) -> None:
        """Words that were spoken beside the message: the partner's, or the person's quick answer."""
        self._remarks.append(_Remark(words, by_partner, state.messages_made + 1, state.message.text.cursor))

    def talk(self, state: State) -> Talk:
        """The text before the cursor and the turns, after those earlier messages that the vocabulary still lacks."""
        earlier = [past for past in state.history if past.ending is Ending.FINISHED and past.learned == ""]
        messages = {past.number: f"{past.authored.persons_own(state.message.text.language)}\n" for past in earlier}
        current = messages[state.messages_made + 1] = state.message.text.before_cursor
        text = "".join(messages.values())
        dropped = max(len(text) - len(current) - _CONTEXT, 0)
        turns, at = [], 0
        for remark in self._remarks:
            start = sum(len(message) for number, message in messages.items() if number < remark.message)
            own = next(message for number, message in messages.items() if number >= remark.message)
            at = max(at, start + min(remark.place, len(own)))
            if at >= dropped:
                turns.append(Turn(remark.words, at - dropped, remark.by_partner))
        written = state.message.text
        sentences = written.authored.sentences(written.language) if written.by_carer else []
        shared = [sentence.text for sentence in sentences if sentence.by_carer]
        return Talk(text[dropped:], tuple(turns), bool(written.after_cursor.strip()), (*state.withdrawn, *shared))


class Keyboard:
    """Makes each offer from a conversation's state. What it remembers only sharpens the prior, and may be lost.

    `phrases` are the person's own. They fill a layout's phrase keys, and are the last of the topics.
    """

    def __init__(
        self,
        layout: Layout,
        predictor: Predictor | None,
        threshold: float | None,
        phrases: Sequence[str] = (),
        capitals: bool = True,
        *,
        topics: Sequence[Topic] = (),
        language: str = "en",
        central: bool = False,
        urgent: Sequence[str] = (),
        contacts: Sequence[str] = (),
        appliances: Sequence[str] = (),
        has_switch: bool = False,
    ) -> None:
        self.contacts = contacts
        self._appliances = appliances
        self.layout = layout.in_language(language)
        self.context = Context()
        self.urgency = Urgency(urgent, language)
        self._predictor = predictor
        self._threshold = threshold
        self._phrases = list(phrases)
        self._favourites = predictor.vocabulary.favourite_phrases(_FAVOURITES) if predictor else []
        self._topics = topics
        self._language = language
        self._pages = Pages(self.layout, self._phrase_pages(), language, contacts, has_switch)
        self._presentation = layout.presentation(central)
        self._capitals = capitals
        self._has_capitals = layout.has_shift or any(map(characters_behind, layout.keys))
        self._doubt = constants.BACKSPACE_PRIOR_LIMITS[0]
        # By the text at the time: the words on offer, what was chosen, and what a backspace then said of that.
        self._offered: dict[str, list[str]] = {}
        self._chosen: dict[str, tuple[Key, Key | None]] = {}
        self._factors: dict[str, dict[Key, float]] = {}

    @property
    def _own_phrases(self) -> list[str]:
        known = {phrase.casefold().rstrip(".") for phrase in self._phrases}
        return [*self._phrases, *(phrase for phrase in self._favourites if phrase.casefold() not in known)]

    def _phrase_pages(self) -> list[Topic]:
        """A phrase that switches something, and is in no topic, gets one of its own."""
        translate = translator(self._language)
        topics = [*self._topics, Topic(translate(OWN), tuple(self._own_phrases))]
        placed = {self.appliance_for(phrase) for topic in topics for phrase in topic.phrases}
        homeless = tuple(phrase for phrase in self._appliances if phrase not in placed)
        return pages_of([*topics, Topic(translate(_HOUSE), homeless)] if homeless else topics)

    def appliance_for(self, phrase: str) -> str | None:
        """The phrase as the carer gave it, if it switches something in the house."""
        return next((appliance for appliance in self._appliances if appliance.casefold() == phrase.casefold()), None)

    def has_page(self, name: str) -> bool:
        return self._pages.exists(name)

    def is_page_of_digits(self, name: str) -> bool:
        """Whether the page is one that is turned to for its digits, and not the first."""
        page = self.layout.pages.get(name)
        return page is not None and name != self.layout.first and any(key.is_digit for key in page.keys)

    def keep_phrase(self, phrase: str) -> bool:
        """Adds a phrase to the person's own. Returns whether there was room for it."""
        if phrase in self._phrases:
            return True
        self._phrases.append(phrase)
        pages = self._phrase_pages()
        if len(pages) > max(MOST_PAGES, len(self._pages.topics)):
            self._phrases.pop()
            return False
        self._pages.topics = pages
        return True

    def awaits_new_sentence(self, state: State) -> bool:
        """Whether the word keys are those for a first word, which a question changes most."""
        is_predicting = self._predictor is not None and state.page == self.layout.first and not state.asleep
        has_words = any(key.action is Action.WORD for key in self.layout.pages[self.layout.first].keys)
        return is_predicting and has_words and starts_sentence(state.message.text.before_cursor, self._language)

    def offer(self, state: State, is_quiet: bool = False, with_words: bool = True) -> Offer:
        """The words take a while."""
        predictor = self._predictor if with_words else None
        if state.asleep:
            return sleeping(state.page, bool(state.call), self._language, self._presentation)
        text = state.message.text.before_cursor
        is_first = state.page == self.layout.first
        group = group_of(state.page)
        for_sentences = self._capitals and self._has_capitals
        capitals = Capitals.at(text, self._language, for_sentences, self._capitals, state.shifted)
        starts = [text[: len(text) - back] for back in range(0 if group else 1, len(unfinished_word(text)) + 1)]
        passed_over = {word for start in starts for word in self._offered.get(start, ())}
        passed_over |= self._endings_passed_over(text.removesuffix(unfinished_word(text)))
        talk = self.context.talk(state)
        page = self._group_page(group, predictor, talk, passed_over) if group else self._pages.page(state)
        filled = self._filled(page.matrix, state, capitals)
        if state.can_withdraw:
            filled = self._pages.after_speech(filled)
        matrix, prior = key_prior(
            filled,
            predictor if is_first or group else None,
            talk,
            doubt=self._doubt,
            passed_over=passed_over,
            factors=self._page_factors(filled, bool(group), is_first) | self._factors.get(text, {}),
            capitals=capitals,
        )
        if is_first and predictor and not state.shifted:
            words = [key.value for key in matrix.keys if key.action is Action.WORD and not key.is_space]
            self._offered = {at: earlier for at, earlier in self._offered.items() if text.startswith(at)}
            _remember(self._offered, text, words)
        idle = constants.IDLE_WHEN_QUIET if is_quiet else constants.IDLE_WHEN_TYPING
        careful = tuple(place for place, key in enumerate(matrix.keys) if key.action in _CAREFUL or key.ends_sentence)
        evidence = constants.MIN_EVIDENCE_AMONG_FEW if self.layout.single_keys else constants.MIN_EVIDENCE
        rule = Stopping(self._threshold, idle_prior=idle, min_evidence=evidence, late_start=True, careful=careful)
        topics = (
            []
            if state.page not in self.layout.pages and page.title
            else [key.value for key in matrix.keys if key.value.startswith(f"{TOPIC}:")]
        )
        matrix = replace(matrix, keys=tuple(map(self._with_urgency, told_apart(matrix, topics).keys)))
        title = page.title
        if state.message.text.has_loose_point and any(key.is_digit for key in matrix.keys):
            title = translator(self._language)(_LOOSE_POINT)
        return Offer(
            matrix, stopping=rule, prior=prior, presentation=self._presentation, title=title, preview=page.preview
        )

    def _endings_passed_over(self, before: str) -> set[str]:
        """What is left of each sentence that had a key at an earlier word, so that nobody has to read it twice."""
        sentences = (
            at.removesuffix(unfinished_word(at)) + words
            for at, offered in self._offered.items()
            if len(at) < len(before)
            for words in offered
            if has_end_mark(words)
        )
        return {sentence.removeprefix(before) for sentence in sentences if sentence.startswith(before)}

    def _with_urgency(self, key: Key) -> Key:
        is_urgent = key.action in (Action.SAY, Action.PHRASE) and self.urgency.is_urgent(key.value)
        return replace(key, is_urgent=True) if is_urgent else key

    def _group_page(self, group: str, predictor: Predictor | None, talk: Talk, passed_over: set[str]) -> TitledPage:
        probabilities = predictor.predict(talk, list(group), 0, passed_over).letters if predictor else {}
        return TitledPage(self._pages.letters(group, probabilities))

    def _page_factors(self, page: Matrix, is_group: bool, is_first: bool) -> dict[Key, float]:
        if is_group:
            back = [key for key in page.keys if key.action is Action.PAGE and key.value == self.layout.first]
            return dict.fromkeys(back, constants.WAY_BACK_FACTOR)
        if not (self.layout.single_keys and is_first) or len(self.layout.pages) > 1:
            return {}
        return dict.fromkeys(page.keys[2:], constants.RARE_AMONG_FEW_FACTOR)

    def _filled(self, page: Matrix, state: State, capitals: Capitals) -> Matrix:
        keys = list(page.keys)
        if state.call:
            keys = [in_language(CANCEL_CALL, self._language) if key.action is Action.CALL else key for key in keys]
        words = [place for place, key in enumerate(keys) if key.action is Action.WORD]
        if state.message.text.behind and words:  # the way back from mending a word
            keys[words[-1]] = in_language(SPECIAL_KEYS["<end>"], self._language)
        page = replace(page, keys=tuple(keys))
        phrases = [capitalised(phrase, self._language) if capitals.is_due else phrase for phrase in self._own_phrases]
        phrase_keys = [Key(phrase, Action.PHRASE, phrase) for phrase in phrases]
        return fill_slots(capitals.on(page) if self._has_capitals else page, Action.PHRASE, phrase_keys)

    def characters_only(self, text: str) -> Offer:
        """For a start without calibration: what any other key does would depend on letters that may yet change."""
        page = self.layout.pages[self.layout.first]
        if self._has_capitals:
            page = Capitals.at(text, self._language, self._capitals, False, False).on(page)
        if sum(key.action is Action.TYPE for key in page.keys) > 1:
            page = replace(page, keys=tuple(key if key.action is Action.TYPE else BLANK for key in page.keys))
        _, prior = key_prior(page, None, Talk(""))
        return Offer(page, stopping=Stopping(), prior=prior, presentation=self._presentation)

    def chosen_key(self, state: State, offer: Offer, outcome: Outcome) -> Key:
        """The key that an outcome stands for. It also remembers how sure the choice was."""
        keys = offer.matrix.keys
        place = outcome.key or 0
        runner_up = None if outcome.runner_up is None else _plain(keys[outcome.runner_up])
        _remember(self._chosen, state.message.text.before_cursor, (_plain(keys[place]), runner_up))
        least, most = constants.BACKSPACE_PRIOR_LIMITS
        self._doubt = min(max(1 - outcome.probability, least), most)
        stored = self.layout.pages.get(state.page)
        if state.asleep or stored is None or place >= len(stored.keys):
            return keys[place]
        # Word keys and capitals are made anew for each offer, so the page to turn to comes from the layout.
        return replace(keys[place], page=stored.keys[place].page)

    def doubt_choice_at(self, text: str) -> None:
        """A backspace has led back to this text, so the key chosen there gets less prior, and its runner-up more."""
        if text in self._chosen:
            rejected, runner_up = self._chosen.pop(text)
            factors = dict(self._factors.get(text, {}))
            if runner_up:
                factors.setdefault(runner_up, constants.RUNNER_UP_FACTOR)
            _remember(self._factors, text, factors | {rejected: constants.REJECTED_FACTOR})

    def page_after(self, state: State, key: Key, text_before: str) -> str:
        first = self.layout.first
        if key.action in (Action.PAGE, Action.ASK):
            return key.value
        if state.asleep or key.action in _ALWAYS_RETURNING:
            return first
        if key.page:
            return key.page
        if state.page not in self.layout.pages:
            return state.page if key.action in (Action.BROWSE, Action.READ_OUT) else first
        if key.action is Action.MOVE and key.value == "end":
            return first
        if key.action is Action.SHIFT:
            keys = self.layout.pages[state.page].keys
            return state.page if any(k.action is Action.TYPE and k.value.isalpha() for k in keys) else first
        within_number = key.value.isdigit() or (text_before[-1:].isdigit() and key.value in _WITHIN_NUMBERS)
        within_number |= key.value == "." and not text_before[-1:].strip() and self.is_page_of_digits(state.page)
        returns = self.layout.returns and key.action in (*_RETURNING, *_SPOKEN_AT_ONCE) and not within_number
        return first if returns else state.page


def told_apart(page: Matrix, topic_keys: Collection[str]) -> Matrix:
    """A word that reads like another key shows the space that it adds, and a topic or a phrase gets quotes."""
    counts = Counter(key.label.casefold() for key in page.keys if key.label)

    def label(key: Key) -> str:
        if counts[key.label.casefold()] < 2 or key.is_space:
            return key.label
        if key.action is Action.WORD:
            return f"{key.label}_"
        is_own = key.action in (Action.SAY, Action.PHRASE, Action.INSERT) or key.value in topic_keys
        return f"“{key.label}”" if is_own else key.label

    return replace(page, keys=tuple(replace(key, label=label(key)) for key in page.keys))


def _plain(key: Key) -> Key:
    """The key as the prior knows it, before it was told apart."""
    key = replace(key, is_urgent=False)
    return replace(key, label=key.value) if key.action is Action.WORD and not key.is_space else key


def _remember(table: dict, text: str, value: object) -> None:
    table.pop(text, None)
    table[text] = value
    if len(table) > _REMEMBERED:
        del table[next(iter(table))]
