"""A session's replay shows what was recorded, which proves nothing of the decoder unless that is asked too."""

from dataclasses import asdict

from acquisition import read_recording
from speller.session.replay.script import Script, replay_at_once, script_for
from speller.store.subjects import Subject


def replayed_alike(cli, path, subject="sim"):
    """The replay's JSON, once the EEG has been decoded anew to the very same text, flashes and probabilities."""
    shown = cli("replay", path, "--subject", subject, "--speed", "max", "--json").json
    assert not shown["decodes_differently"]
    recording = read_recording(path)
    anew = Script(recording, script_for(Subject.existing(subject), recording).model)
    assert [asdict(choice) for choice in replay_at_once(anew)] == shown["selections"]
    assert anew.text.value == shown["text"]
    return shown
