"""phrases and history."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from acquisition.errors import SpellerError, counted
from speller.cli import options as o
from speller.cli.terminal import answer, say

app = typer.Typer()


@app.command()
def phrases(
    subject: o.SubjectName,
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", help="Open Board Format: .obf or .obz.")] = None,
    as_json: o.Json = False,
) -> None:
    """List a subject's phrases by topic, or add those of communication boards."""
    from speller.conversation.phrases import OWN
    from speller.store.changes import add_phrases
    from speller.store.open_boards import read_boards
    from speller.store.subjects import Subject

    person = Subject.existing(subject)
    settings = person.settings()
    result = add_phrases(person, read_boards(files or [], settings.language))
    topics = {topic.name: list(topic.phrases) for topic in result.topics}
    topics[OWN] = [*topics.get(OWN, []), *settings.phrases]
    lines = [line for name, each in topics.items() for line in (name, *(f"  {phrase}" for phrase in each))]
    if files:
        lines += [" ", result.summary, "Left out:" if result.left_out else ""]
        lines += [f"  {line}" for line in result.left_out]
    answer(as_json, {"topics": topics, "left_out": result.left_out}, lines)


@app.command()
def history(
    subject: o.SubjectName,
    delete: Annotated[list[int] | None, Option(metavar="NUMBER", help="Delete this message for good. Repeats.")] = None,
    as_json: o.Json = False,
) -> None:
    """List a subject's messages, newest first, or delete some."""
    from speller.conversation.state import Ending
    from speller.store.history import STILL_HELD, all_messages, delete_messages, time_of
    from speller.store.subjects import Subject

    person = Subject.existing(subject)
    messages = all_messages(person)
    if delete:
        if missing := sorted(set(delete) - {message.number for message in messages}):
            raise SpellerError(f'"{person.name}" has no message {missing[0]}, so nothing was deleted.')
        chosen = [message for message in messages if message.number in delete]
        delete_messages(person, chosen)
        say(f"Deleted {counted(len(chosen), 'message')}. {STILL_HELD}")
        messages = all_messages(person)
    rows, lines = [], []
    for message in messages:
        is_finished = message.ending is Ending.FINISHED
        rows.append({"number": message.number, "time": message.time, "text": message.text, "finished": is_finished})
        lines.append(f"{message.number}  {time_of(message)}" + ("" if is_finished else "  unfinished"))
        lines += [f"    {line}" for line in message.text.split("\n")]  # so that no line passes for a heading
    answer(as_json, {"messages": rows}, lines or ["There is no message yet."])
