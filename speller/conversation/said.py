"""What was said last, as the screen shows it."""

from dataclasses import dataclass

from speller.conversation.authorship import Authored
from speller.conversation.state import State


@dataclass(frozen=True, slots=True)
class Said:
    words: Authored
    sounded: bool | None = None  # None until the voice is done
    withdrawn: str = ""  # the words that these take back
    urgent: str = ""  # earlier words, whose call still stands

    @property
    def quoted(self) -> str:
        """For one line of the carer's window."""
        return " ".join(f"“{words}”" for words in (self.urgent, self.withdrawn, self.words.labelled) if words)


def said_in(state: State) -> Said | None:
    if not (state.shows_said and state.said):
        return None
    *earlier, last = state.said[-2:]
    withdrawn = next((entry.text for entry in earlier if entry.withdrawn and entry.number + 1 == last.number), "")
    urgent = "" if state.urgent in (last.text, withdrawn) else state.urgent
    return Said(last.authored, last.sounded, _labelled(withdrawn, state), _labelled(urgent, state))


def _labelled(words: str, state: State) -> str:
    """Earlier words with the carer's part marked, as it was when they were last said."""
    return next((entry.authored.labelled for entry in reversed(state.said[:-1]) if entry.text == words), words)
