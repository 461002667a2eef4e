"""A phrase key holds a whole sentence that the person wrote."""

import json
import re
from collections import Counter, defaultdict
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import SpellerError
from speller.conversation.effects import Learn
from speller.language.own.vocabulary import Vocabulary
from speller.language.words import sentence_so_far
from speller.store.own_words import learn_once, load_vocabulary, save_vocabulary
from speller.store.settings import Settings
from speller.store.subjects import Subject

DOSE = "Please give me 2.5 ml of morphine."
KEYS = {
    DOSE: "please give me 2.5 ml of morphine",
    "Give me 2. 5 ml of morphine.": "give me 2. 5 ml of morphine",
    "Take 5 mg. twice a day.": "take 5 mg. twice a day",
    "Wake me at 7.30 in the morning.": "wake me at 7.30 in the morning",
    "Come at 5 p.m. if you can.": "come at 5 p.m. if you can",
    "Ask Dr. Lee about it.": "ask Dr. Lee about it",
    "Write to ann@example.org for me.": "write to ann@example.org for me",
    "Drive to 5 Elm Rd. in Leeds.": "drive to 5 Elm Rd. in Leeds",
    "You are leaving?": "you are leaving?",
    "Stop that now!": "stop that now!",
}
TORN_AT_STOPS = [
    DOSE,
    "Ask Dr. Lee about it.",
    "Ask Dr. Wu to come.",
    "Call Dr. Lee.",
    "Dr. Green is here.",
    "Come at 5 p.m. if you can.",
    "Come at 5 p.m. and bring tea.",
    "Bring fruit, e.g. some ripe pears.",
    "Write to ann@example.org for me.",
    "Look at nhs.uk.",
    "See www.nhs.uk for more.",
    "Tell J. Smith to wait.",
    "Am 3. Mai komme ich.",
    'She said "go home. Rest now" to me.',
]
SOUND = ["Thank you.", "Fix my cushion.", "I am cold."]


def keys_from(*texts, language="en"):
    vocabulary = Vocabulary()
    for text in texts:
        vocabulary.learn(text, language)
    return vocabulary.favourite_phrases(20)


def stored_by_version_2(text):
    followers, sentences = defaultdict(Counter), Counter()
    for piece in re.split(r"[.?!\n]", text.lower()):
        words = re.findall("[a-z]+", piece)
        for first, second in pairwise(["", *words]):
            followers[first][second] += 1
        if len(words) > 1:
            sentences[" ".join(piece.split())] += 1
    return {"format_version": 2, "followers": followers, "sentences": sentences, "spellings": [], "hidden": []}


def opened(path, content):
    path.write_text(json.dumps(content))
    return load_vocabulary(path)


@pytest.mark.parametrize("after", ["", " ", "\n"])
@pytest.mark.parametrize("sentence", KEYS)
def test_a_sentence_typed_twice_gets_one_key_with_all_of_it(sentence, after):
    assert keys_from(sentence + after) == []
    assert keys_from(sentence + after, sentence + after) == [KEYS[sentence]]


def test_a_last_word_that_looks_like_an_abbreviation_still_ends_its_sentence():
    assert keys_from("Please help me. Call Ann. i am ill. " * 2) == ["please help me", "call Ann", "i am ill"]
    assert keys_from("Dreh mich. Gib mir Tee. " * 2, language="de") == ["dreh mich", "gib mir Tee"]


def test_a_question_is_not_the_statement_and_an_abbreviation_keeps_its_stop():
    assert keys_from("You are leaving? You are leaving.") == []
    assert keys_from("Come at 5 p.m.\n" * 2) == ["come at 5 p.m."]


@pytest.mark.parametrize("text", ["Give me 2.", "Give me 2. ", "Please ask Dr.", "I do not ", "Write to ann@example."])
def test_a_text_that_breaks_off_gives_its_words_but_no_key(text):
    assert keys_from(text, text, text) == []
    assert Vocabulary().learn(text).words.total() == len(re.findall("[A-Za-z]+", text))


def test_a_sentence_that_was_finished_once_needs_no_stop_the_second_time():
    assert keys_from("Fix my cushion.", "Fix my cushion ") == ["fix my cushion"]


def test_a_capital_after_a_stop_is_the_word_s_own_only_after_a_title():
    capitals = Vocabulary().learn("Ask Dr. Lee at 5 p.m. Bring tea.").capitals
    assert [capitals.last(word) for word in ("ask", "dr", "lee", "bring")] == [None, "Dr", "Lee", None]


def test_the_sentence_so_far_goes_on_over_numbers_and_titles():
    assert sentence_so_far("Yes. Can Dr. Lee give 2.5 ml ", "en") == ["can", "dr", "lee", "give", "ml"]
    assert sentence_so_far("Ich komme am 3. ", "de") == ["ich", "komme", "am"]
    assert sentence_so_far("I am 3. ", "en") == []


@given(st.lists(st.sampled_from(list(KEYS)), min_size=1, max_size=4), st.data())
def test_a_text_that_is_resumed_anywhere_counts_each_sentence_once(sentences, data):
    text = " ".join(dict.fromkeys(sentences))
    known = data.draw(st.integers(0, len(text)))
    vocabulary = Vocabulary().learn(text[:known]).learn(text, "en", text[:known])
    assert vocabulary.sentences == {KEYS[sentence].lower(): 1 for sentence in sentences}


@given(st.text(" \n\r.?!2aDr\u0130@"), st.integers(0, 30))
def test_any_text_can_be_learned(text, known):
    vocabulary = Vocabulary().learn(text, "en", text[:known])
    assert vocabulary.words == sum(vocabulary.followers.values(), Counter())


def test_a_resumed_session_learns_the_sentence_from_its_beginning_and_no_word_twice():
    subject, begun = Subject.named("s").create(), "I am cold. Please give me 2."
    for learned, text in [("", begun), (begun, f"I am cold. {DOSE}")]:
        learn_once(subject.vocabulary_path, [Learn(text, learned, receipt=text)], "en")
    vocabulary = load_vocabulary(subject.vocabulary_path)
    assert vocabulary.sentences == {"i am cold": 1, KEYS[DOSE]: 1}
    assert (set(vocabulary.words.values()), vocabulary.followers["me"]) == ({1}, {"ml": 1})


def test_an_import_is_split_in_the_person_s_language_and_not_where_lines_were_wrapped(cli, tmp_path):
    Subject.named("s").save_settings(Settings(language="de"))
    wrapped = "Wenn ich heute Abend schon schlafe, dann gebt mir bitte auf keinen Fall\nmehr von dem Morphin.\n"
    (tmp_path / "own.txt").write_text(2 * f"Ich komme am 3. Mai zu dir.\n{wrapped}")
    answer = cli("vocabulary", "--subject", "s", tmp_path / "own.txt", "--json").json
    assert (answer["phrases"], answer["set_aside"]) == (["ich komme am 3. Mai zu dir"], [])


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_vocabulary_keeps_its_sound_phrases_and_sets_the_torn_ones_aside(tmp_path, version):
    text = f"{DOSE} Fix my cushion. Ask Dr. Lee about it. Thank you. Come at 5 p.m. if you can. So do I. "
    vocabulary = opened(tmp_path / "v.json", stored_by_version_2(2 * text) | {"format_version": version})
    assert vocabulary.favourite_phrases(20) == ["fix my cushion", "thank you", "so do i"]
    torn = ["please give me 2", "5 ml of morphine", "ask dr", "lee about it", "come at 5 p", "if you can"]
    assert vocabulary.set_aside == dict.fromkeys(torn, 2)


@given(st.lists(st.sampled_from(TORN_AT_STOPS + SOUND), max_size=12), st.integers(1, 3))
def test_no_torn_piece_of_an_older_vocabulary_gets_a_key_and_none_is_lost(tmp_path_factory, sentences, times):
    stored = stored_by_version_2(" ".join(sentences * times))
    vocabulary = opened(tmp_path_factory.getbasetemp() / "v.json", stored)
    assert set(vocabulary.favourite_phrases(50)) <= {"thank you", "fix my cushion", "i am cold"}
    assert vocabulary.sentences + vocabulary.set_aside == stored["sentences"]
    assert vocabulary.followers == stored["followers"]


def test_a_piece_stays_aside_until_it_is_typed_as_a_whole_sentence(tmp_path):
    vocabulary = opened(path := tmp_path / "v.json", stored_by_version_2(2 * f"{DOSE} Is it 5? "))
    save_vocabulary(vocabulary.learn(f"{DOSE} Please give me 2."), path)
    assert (json.loads(path.read_text())["format_version"], load_vocabulary(path).favourite_phrases(9)) == (3, [])
    save_vocabulary(load_vocabulary(path).learn("5 ml of morphine. Is it 5?"), path)
    vocabulary = load_vocabulary(path)
    assert vocabulary.favourite_phrases(9) == ["5 ml of morphine", "is it 5?"]
    assert vocabulary.set_aside == {"please give me 2": 2}


def test_the_command_shows_what_is_set_aside_and_forgets_it(cli):
    opened(Subject.named("s").create().vocabulary_path, stored_by_version_2(2 * DOSE))
    assert "  please give me 2\n  5 ml of morphine" in cli("vocabulary", "--subject", "s").out
    assert cli("vocabulary", "--subject", "s", "--forget", "morphine").status == 0
    answer = cli("vocabulary", "--subject", "s", "--json").json
    assert (answer["phrases"], answer["set_aside"]) == ([], ["please give me 2"])


def test_damage_among_the_pieces_set_aside_is_named(tmp_path):
    with pytest.raises(SpellerError, match="damaged"):
        opened(tmp_path / "v.json", stored_by_version_2("") | {"format_version": 3, "set_aside": ["ask dr"]})
