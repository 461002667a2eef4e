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
    from speller.conversation.phrases import OWN, Urgency
    from speller.store.changes import add_phrases
    from speller.store.open_boards import read_boards

    person = o.existing_subject(subject)
    settings = person.settings()
    result = add_phrases(person, read_boards(files or [], settings.language))
    topics = {topic.name: list(topic.phrases) for topic in result.topics}
    topics[OWN] = [*topics.get(OWN, []), *settings.phrases]
    urgency = Urgency(settings.urgent_phrases, settings.language.casefold())
    urgent = [phrase for phrases in topics.values() for phrase in phrases if urgency.is_urgent(phrase)]
    lines = []
    for name, each in topics.items():
        lines += [name, *(f"  {phrase}  (urgent)" if phrase in urgent else f"  {phrase}" for phrase in each)]
    if files:
        lines += [" ", result.summary, "Left out:" if result.left_out else ""]
        lines += [f"  {line}" for line in result.left_out]
    answer(as_json, {"topics": topics, "urgent": urgent, "left_out": result.left_out}, lines)


@app.command()
def history(
    subject: o.SubjectName,
    delete: Annotated[list[int] | None, Option(metavar="NUMBER", help="Delete this message for good. Repeats.")] = None,
    as_json: o.Json = False,
) -> None:
    """List a subject's messages and all that was said, newest first, or delete some."""
    from speller.conversation.state import Ending
    from speller.store.history import STILL_HELD, all_messages, delete_messages, remarks_on, time_of

    person = o.existing_subject(subject)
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
        rows.append(
            {
                "number": message.number,
                "time": message.time,
                "text": message.text,
                "finished": message.ending is not Ending.UNFINISHED,
                "kind": "said" if message.ending is Ending.SAID else "message",
                "sounded": message.sounded,
                "withdrawn": message.withdrawn,
                "by_carer": sorted(message.by_carer),
            }
        )
        lines.append(f"{message.number}  {time_of(message)}  {remarks_on(message)}".rstrip())
        lines += [f"    {line}" for line in message.authored.labelled.split("\n")]  # so that none passes for a heading
    answer(as_json, {"messages": rows}, lines or ["There is no message yet."])
