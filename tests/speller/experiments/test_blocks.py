from speller.session.starting.plans import ExperimentBlock, Plan
from speller.store.past_sessions import Kind, PastSession
from tests.simulated import QUICK, calibrated_subject, stepped, to_the_end


def test_only_a_block_of_an_experiment_says_so_in_its_recording():
    subject, headers = calibrated_subject("s01"), []
    for block in (ExperimentBlock("Pace", 2, 1, "slow"), None):
        session = stepped(subject, Plan(Kind.COPY, QUICK, "A", experiment=block))
        to_the_end(session)
        headers.append(PastSession.read(session.threads.recording).header)
    assert headers[0]["experiment"] == {"name": "Pace", "participant": 2, "block": 1, "condition": "slow"}
    assert "experiment" not in headers[1]
