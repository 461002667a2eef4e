import pytest

from acquisition import SpellerError
from acquisition.matrix import Action, Key
from acquisition.text.plain_values import to_plain
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.state import Ending, PastMessage, State
from speller.language.own.vocabulary import Vocabulary
from speller.session.starting.spelling import conversation_for
from speller.store.journal import Journal, all_messages, change_journal, delete_messages, move_older_messages
from speller.store.settings import Settings
from speller.store.subjects import Subject

TIME = "2026-03-01T09:30:00+01:00"
SECRET = "My zebra is ill. It coughs."


@pytest.fixture
def person():
    return Subject.named("p").create()


def with_messages(count):
    history = [PastMessage(n, f"text {n}.", Ending.FINISHED, TIME) for n in range(1, count + 1)]
    return State(history=history, messages_made=count)


def store(person, state):
    change_journal(person, lambda stored: vars(stored).update(vars(state)))


def numbers(person):
    return [message.number for message in all_messages(person)]


def session(person, *steps, resume=True, crashes=False):
    """A step is a text to type, a special key's name, or a key."""
    conversation = conversation_for(Settings(), None, None, Journal(person).read(), resume)
    for step in steps:
        special = step if isinstance(step, Key) else SPECIAL_KEYS.get(step)
        for key in [special] if special else map(Key.character, step):
            conversation.choose(key)
    if not crashes:
        conversation.end()
    conversation.stamp(TIME)
    store(person, conversation.state)


def on_disk(person):
    return "".join(path.read_text(encoding="utf-8") for path in person.folder.rglob("*.json"))


def test_thousands_of_messages_stay_in_order_and_the_journal_keeps_a_hundred(person):
    state = with_messages(5000)
    move_older_messages(person, state)
    store(person, state)
    assert [message.number for message in state.history] == list(range(4901, 5001))
    assert numbers(person) == list(range(5000, 0, -1))


def test_a_crash_between_the_two_writes_doubles_nothing_and_deleting_finds_both_copies(person):
    store(person, with_messages(130))
    move_older_messages(person, Journal(person).read())
    assert numbers(person) == list(range(130, 0, -1))
    delete_messages(person, all_messages(person)[-1:])
    change_journal(person, lambda state: move_older_messages(person, state))
    assert numbers(person) == list(range(130, 1, -1))
    assert "text 1." not in on_disk(person)


def test_a_message_that_is_still_to_be_learned_keeps_its_place(person):
    state = with_messages(105)
    state.history[2].learned = ""
    move_older_messages(person, state)
    store(person, state)
    assert (state.history[0].number, numbers(person)) == (3, list(range(105, 0, -1)))


def test_numbers_are_not_given_again_after_the_journal_is_lost(person):
    move_older_messages(person, with_messages(103))
    change_journal(person, lambda state: move_older_messages(person, state))
    session(person, "Hi", "<done>")
    assert numbers(person) == [5, 3, 2, 1]  # 4 is "Hi" as it was said


def test_a_damaged_history_is_named_and_costs_no_message(person):
    (person.folder / "history.json").write_text('{"messages": 3}')
    state = with_messages(110)
    with pytest.raises(SpellerError, match=r"history\.json.*damaged"):
        move_older_messages(person, state)
    assert len(state.history) == 110


@pytest.mark.parametrize("crashes", [False, True])
@pytest.mark.parametrize("then", [(), ("<delete-word>",) * 6, ("<clear>",)])
def test_deleted_text_is_gone_from_undo_and_from_what_waits_to_be_learned(person, crashes, then):
    reopening = (Key("", Action.REOPEN, SECRET), "<speak>", *then) if then else ()
    session(person, "Good day.", "<done>", SECRET, "<done>", *reopening, "Next", crashes=crashes)
    session(person, crashes=crashes)
    delete_messages(person, [message for message in all_messages(person) if message.text == SECRET])
    assert "zebra" not in on_disk(person)
    state = Journal(person).read()
    assert (state.message.text.value, [past.text for past in state.past_messages]) == ("Next", ["Good day."])
    assert "Good day." in [lesson.text for lesson in state.lessons]


def test_a_deleted_unfinished_message_cannot_be_gone_on_with(person):
    session(person, SECRET)
    session(person, resume=False)
    delete_messages(person, all_messages(person))
    assert (Journal(person).read().last_message.text.value, "zebra" in on_disk(person)) == ("", False)


def test_deleted_text_is_gone_from_a_journal_that_was_set_aside(person):
    session(person, "Good day.", "<done>", SECRET, "<done>")
    aside = person.folder / "journal/a-unreadable-1.json"
    aside.write_text(str(to_plain(Journal(person).read())))
    delete_messages(person, all_messages(person)[:1])
    assert ("zebra" in on_disk(person), "Good day." in aside.read_text()) == (False, True)


def test_what_was_said_outlives_the_journals_hundred_in_order_and_once(person):
    session(person, "Hi.", "<done>", *["<yes>", "<no>"] * 60)
    change_journal(person, lambda state: move_older_messages(person, state))
    assert len(Journal(person).read().said) == 100
    assert [message.text for message in all_messages(person)] == [*["no", "yes"] * 60, "Hi."]


def test_the_command_says_what_sounded_what_was_withdrawn_and_what_the_carer_typed(person, cli):
    conversation = conversation_for(Settings(), None, None)
    conversation.note_sound(conversation.choose(SPECIAL_KEYS["<yes>"])[0].number, True)
    conversation.note_sound(conversation.choose(Key("", Action.WITHDRAW))[0].number, False)
    conversation.choose(Key("I", Action.WORD, "I"))
    for character in "agree":
        conversation.press(Key.character(character))
    conversation.choose(SPECIAL_KEYS["<done>"])
    store(person, conversation.state)
    assert cli("history", "--subject", "p").out.splitlines() == [
        *("4", "    I [carer: agree]"),
        *("2    did not sound", "    I take that back."),
        *("1    said, withdrawn", "    yes"),
    ]
    rows = cli("history", "--subject", "p", "--json").json["messages"]
    assert [(row["kind"], row["sounded"], row["withdrawn"], row["by_carer"]) for row in rows] == [
        ("message", None, False, [2, 3, 4, 5, 6]),
        ("said", False, False, []),
        ("said", True, True, []),
    ]


def test_nothing_is_deleted_during_a_session(person):
    store(person, with_messages(2))
    with person.locked(), pytest.raises(SpellerError, match="in use"):
        delete_messages(person, all_messages(person))
    assert numbers(person) == [2, 1]


def test_the_command_lists_and_deletes_and_the_text_stays_text(person, cli):
    state = with_messages(2)
    state.history.append(PastMessage(3, "[b]a\x1b[2J\nb\u200cc", Ending.UNFINISHED, TIME))
    store(person, state)
    listed = cli("history", "--subject", "p").out
    assert listed.startswith("3  2026-03-01 09:30  unfinished\n    [b]a\ufffd[2J\n    b\u200cc\n2  2026")
    refused = cli("history", "--subject", "p", "--delete", 1, "--delete", 9)
    assert (refused.status, "no message 9" in refused.err, numbers(person)) == (1, True, [3, 2, 1])
    done = cli("history", "--subject", "p", "--delete", 1, "--delete", 3, "--json")
    [left] = done.json["messages"]
    assert {"number": 2, "time": TIME, "text": "text 2.", "finished": True, "kind": "message"}.items() <= left.items()
    assert "recordings" in done.err


@pytest.mark.parametrize("is_deleted", [False, True])
def test_a_withdrawn_sentence_is_not_learned_from_a_text_that_goes_on_after_its_entry_has_gone(person, is_deleted):
    answers = [Key("yes", Action.SAY, "yes")] * 100
    session(person, "Leave the light on. ", "<speak>", Key("withdraw", Action.WITHDRAW), *answers)
    if is_deleted:
        delete_messages(person, [message for message in all_messages(person) if message.withdrawn])
    change_journal(person, lambda state: move_older_messages(person, state))
    session(person, "Thank you. ")
    vocabulary = Vocabulary()
    for lesson in Journal(person).read().lessons:
        vocabulary.learn(lesson.text, "en", lesson.known)
    assert list(vocabulary.sentences) == ["thank you"]
