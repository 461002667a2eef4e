"""A live session with the simulated subject at the other end of LSL."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.errors import SpellerError
from acquisition.lsl.discovery import find_own
from acquisition.lsl.outlets import MARKER_SOURCE, unique_id
from acquisition.markers import SelectionStart, Stopping
from acquisition.simulated.amplifier import Attention, SimulatedSubject, follow_the_cue
from speller.conversation.keys.layouts import Layout
from speller.conversation.typist import Typist
from speller.session.live.session import LiveSession
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.session.starting.spelling import layout_of
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject

DEMO_TEXT = "Hello, how are you?"
MAX_DEMO_TEXT = 150  # the simulated subject reads only as much of the text as the markers carry


def _has_both_cases(text: str) -> bool:
    return text not in (text.lower(), text.upper())


def wanting(text: str, layout: Layout, predicts: bool = True) -> tuple[Typist, Attention]:
    """Follows the cue if there is one, and otherwise types the text."""
    typist = Typist(text.replace("_", " "), layout, layout.has_shift and _has_both_cases(text), predicts)
    if not 0 < len(typist.goal) <= MAX_DEMO_TEXT:
        raise SpellerError(f"The simulated subject types 1 to {MAX_DEMO_TEXT} characters, not {len(typist.goal)}.")

    def attention(start: SelectionStart) -> int | None:
        if start.target is not None:
            return start.target
        if start.stopping == Stopping():  # the first letters of a start without calibration
            return typist.key_at(len(start.text), start.matrix)
        return typist.wanted_key(start.text, start.matrix)

    return typist, attention


def typed_by_simulation(plan: Plan, text: str) -> tuple[Plan, Attention]:
    """In free spelling the session then ends once the text stands."""
    if plan.kind is not Kind.FREE:
        return plan, follow_the_cue
    settings = plan.settings
    typist, attention = wanting(text, layout_of(settings).in_language(settings.language), settings.predicts)

    def is_typed(text: str, spoken: Sequence[str]) -> bool:
        return any(map(typist.is_done, spoken)) if typist.is_answer else typist.is_done(text)

    settings = replace(settings, capitals=settings.capitals and _has_both_cases(text))
    return replace(plan, settings=settings, is_typed=is_typed), attention


def launch_simulated(subject: Subject, plan: Plan, text: str = DEMO_TEXT, strength: float = 1.0) -> LiveSession:
    plan, attention = typed_by_simulation(plan, text)
    markers = unique_id(MARKER_SOURCE)
    person = SimulatedSubject(attention, strength=strength, watches=markers)
    person.start()
    try:
        source = open_source(find_own(person.description.source_id))
        return launch(subject, source, replace(plan, publish_as=markers), [person])
    except BaseException:
        person.stop()
        raise
