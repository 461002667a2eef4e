import numpy as np
import pytest

from acquisition.errors import SpellerError
from speller.language.lexicon.frequencies import languages
from speller.language.models.whisper import _CODES, RECOGNISER, SAMPLE_RATE, Recogniser
from speller.outputs.alarm_process import chime
from tests.sound import downloaded

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def recogniser():
    with downloaded(RECOGNISER):
        return Recogniser()


def test_the_graphs_agree_with_transformers(recogniser):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    with downloaded(RECOGNISER):
        folder = RECOGNISER.folder
    times = np.arange(2 * SAMPLE_RATE) / SAMPLE_RATE
    sound = 0.2 * np.sin(900 * times**2) + np.random.default_rng(0).normal(0, 0.02, len(times))
    features = transformers.WhisperFeatureExtractor()(sound, sampling_rate=SAMPLE_RATE).input_features[0]
    assert np.abs(recogniser.spectrogram(sound) - features).max() < 1e-3
    tokens = [50258, 50259, 50359, 50363, *recogniser._tokenizer.encode(" How are you?", add_special_tokens=False).ids]
    model = transformers.WhisperForConditionalGeneration.from_pretrained(folder)
    with torch.no_grad():
        logits = model(torch.tensor(features[None]), decoder_input_ids=torch.tensor([tokens])).logits[0]
    theirs = logits.log_softmax(-1).numpy()
    ours = np.array(list(recogniser.log_probabilities(sound, tokens)))
    divergence = (np.exp(theirs) * (theirs - ours)).sum(axis=1)
    assert divergence.max() < 0.02  # in nats, for rounding to 8 bits


def test_nothing_is_invented_from_silence_noise_or_the_chime(recogniser):
    noise = np.random.default_rng(0).normal(0, 0.05, 44100)
    sounds = (np.zeros(0), np.zeros(44100), noise, np.array(chime()) / 32768)
    assert [recogniser.text(sound, 22050) for sound in sounds] == [""] * 4


@pytest.mark.parametrize(
    ("said", "no_speech", "sureness", "is_kept"),
    [
        ("Up?", 0.65, 0.6, True),
        ("Up?", 0.65, 0.2, False),
        ("you", 0.94, 0.6, False),
        ("আপনি কি এখন একটু জল খেতে চান, নাকি চা খাবেন?", 0.1, 0.9, True),
        (" ".join(map(str, range(100))), 0.1, 0.9, False),
    ],
    ids=["quiet", "doubtful", "silence", "Bengali", "endless"],
)
def test_what_three_seconds_may_hold(recogniser, monkeypatch, said, no_speech, sureness, is_kept):
    words = recogniser._tokenizer.encode(said, add_special_tokens=False).ids

    def steps(samples, tokens):
        for token in (*[recogniser._token("nocaptions")] * 3, *words, recogniser._token("endoftext")):
            step = np.full(recogniser._config["vocab_size"], -20.0)
            step[token] = np.log(sureness if len(tokens) > 1 else no_speech)
            yield step

    monkeypatch.setattr(recogniser, "log_probabilities", steps)
    assert recogniser.text(np.zeros(3 * SAMPLE_RATE - 1), SAMPLE_RATE) == (said if is_kept else "")


def test_it_knows_every_language_of_the_speller(recogniser):
    assert [code for code in languages() if recogniser._token(_CODES.get(code, code)) is None] == []


def test_a_recogniser_that_is_absent_or_damaged_is_called_so(tmp_path, monkeypatch):
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path))
    with pytest.raises(SpellerError, match="not been downloaded"):
        Recogniser()
    RECOGNISER.folder.mkdir()
    for part in RECOGNISER.parts:
        with (RECOGNISER.folder / part.name).open("wb") as file:
            file.truncate(part.size)
    with pytest.raises(SpellerError, match="damaged"):
        Recogniser()
