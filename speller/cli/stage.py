"""An experiment in the terminal."""

import sys
import time
from collections.abc import Callable

from acquisition.text.plain_values import T
from speller.cli.screens import run_session
from speller.cli.terminal import can_answer, say
from speller.experiments.protocol import Question
from speller.experiments.running import Stopped
from speller.session.live.session import LiveSession


class TerminalStage:
    """Where nobody can type, it waits for nobody."""

    def instruct(self, text: str) -> None:
        say(text)
        _line("Press Enter to go on.")

    def rest(self, seconds: float, done: int, blocks: int) -> None:
        say(f"A break of {seconds:g} s.")
        time.sleep(seconds)

    def ask(self, question: Question) -> int | None:
        if not can_answer():
            say(f'The question "{question.name}" is left unanswered, since there is no screen or terminal.')
            return None
        numbers = list(question.options)
        meanings = [*zip(question.scale, question.ends, strict=False), *enumerate(question.choices, 1)]
        say("\n".join([question.text, *(f"  {number}: {meaning}" for number, meaning in meanings)]))
        prompt = f"Type a number from {numbers[0]} to {numbers[-1]}, or - for no answer."
        while (line := _line(prompt)) != "-":  # not an empty line, which may have been typed during the block
            if line in map(str, numbers):
                return int(line)
        return None

    def show(self, session: LiveSession) -> None:
        if not run_session(session, headless=True):
            raise Stopped

    def wait_for(self, work: Callable[[], T]) -> T:
        return work()


def _line(prompt: str) -> str:
    if not can_answer():
        return ""
    say(prompt)
    if not (line := sys.stdin.readline()):  # the terminal has gone, which is no answer
        raise Stopped
    return line.strip()
