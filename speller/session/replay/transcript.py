# TEMPORARY, for tests/speller/session/test_replay.py
from collections.abc import Iterable

from acquisition.markers import Marker
from speller.conversation.authorship import Authored
from speller.store import transcript


class Transcript:
    @staticmethod
    def of(markers: Iterable[Marker], text: Authored) -> transcript.Transcript:
        folded = transcript.Transcript.of(markers, text)
        vars(folded.rounds[-1])["text"] = folded.text
        return folded
