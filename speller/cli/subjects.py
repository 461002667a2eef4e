"""subjects, settings, vocabulary, phrases and history."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from acquisition.errors import SpellerError, counted
from speller.cli import options as o
from speller.cli.terminal import answer, columns, say

if TYPE_CHECKING:
    from speller.store.catalogue import Refit
    from speller.store.subjects import Subject

app = typer.Typer()
group = typer.Typer(help="List, export, import and delete subjects, and choose among their models.")
app.add_typer(group, name="subjects")
Name = Annotated[str, Argument(metavar="NAME")]


@group.callback(invoke_without_command=True)
def list_subjects(context: typer.Context, as_json: o.Json = False) -> None:
    if context.invoked_subcommand is None:
        from speller.store.catalogue import refit_state
        from speller.store.subjects import Subject

        refits = {subject: refit_state(subject) for subject in Subject.all()}
        header = ("Name", "Models", "Sessions")
        rows = [(subject.name, len(subject.models()), len(subject.sessions())) for subject in refits]
        listing = columns(header, rows) if rows else "There is no subject yet. Add one with `speller calibrate`."
        hints = [refit_hint(subject, refit) for subject, refit in refits.items()]
        fields = [
            {"name": name, "models": models, "sessions": sessions, "refit": refit}
            for (name, models, sessions), refit in zip(rows, refits.values(), strict=True)
        ]
        answer(as_json, {"subjects": fields}, [listing, *hints])


@group.command()
def show(name: Name, as_json: o.Json = False) -> None:
    """List a subject's models and sessions."""
    from speller.store.catalogue import learned_entries, model_entries, refit_state, session_entries

    subject = o.existing_subject(name)
    models = model_entries(subject)
    sessions = session_entries(subject)
    learned = learned_entries(subject)
    refit = refit_state(subject)
    lines = [
        f"{subject.name}: {subject.folder}",
        refit_hint(subject, refit),
        columns(("Model", "Made", "About"), [(number, e.made, e.about) for number, e in enumerate(models, 1)]),
    ]
    if learned:
        lines += [" ", columns(("Learned model", "Made", "About"), [(e.path.name, e.made, e.about) for e in learned])]
        lines.append("`speller subjects use` takes a model's number, or a learned model's name.")
    lines += [" ", columns(("Session", "Made", "About"), [(e.path.name, e.made, e.about) for e in sessions])]
    fields = {
        "name": subject.name,
        "folder": subject.folder,
        "model": subject.model_path(),
        "refit": refit,
        "learned": next((vars(entry) for entry in learned if entry.path == subject.learned_path()), None),
        "learned_models": list(map(vars, learned)),
    }
    answer(as_json, fields | {"models": list(map(vars, models)), "sessions": list(map(vars, sessions))}, lines)


@group.command()
def use(
    name: Name,
    model: Annotated[
        str, Argument(metavar="MODEL", help="A calibration's number in `subjects show`, or a learned model's name.")
    ],
) -> None:
    """Use a calibration as it was made, or go back to what typing had taught one."""
    from speller.store.catalogue import put_in_use
    from speller.store.subjects import Subject

    subject = next((each for each in Subject.all() if each.folder.name == name), None) or Subject.existing(name)
    path = _model_called(model, subject)
    put_in_use(subject, path)
    print(path)


def _model_called(model: str, subject: "Subject") -> Path:
    models = subject.models()
    try:
        number = int(model)
    except ValueError:
        wanted = Path(model).name.casefold()
        for path in (*models, *subject.learned_models()):
            if wanted in (path.name.casefold(), path.stem.casefold()):
                return path
        problem = f'"{model}" is neither a number nor a name that `speller subjects show` lists.'
        raise typer.BadParameter(problem, param_hint="MODEL") from None
    if number < 1:
        raise typer.BadParameter("The models are numbered from 1.", param_hint="MODEL")
    if number > len(models):
        raise SpellerError(f'"{subject.name}" has {len(models)} models, so there is no model {number}.')
    return models[number - 1]


def _as_argument(name: str) -> str | None:
    """Reads the same in sh, cmd and PowerShell. None for a name that they would quote differently."""
    if re.fullmatch(r"\w+", name):
        return name
    return f'"{name}"' if re.fullmatch(r"\w[\w .,'()&+#-]*", name) else None


def refit_hint(subject: "Subject", refit: "Refit | None") -> str:
    from speller.store.catalogue import Refit

    old = f'The model of "{subject.name}" is from an earlier release.'
    if refit is Refit.POSSIBLE:
        command = f"speller calibrate --subject {_as_argument(subject.name) or 'NAME'} --refit"
        return f"{old} A new fit copes better with noise, but lacks what typing has taught: {command}"
    if refit is Refit.NO_RECORDING:
        return f"{old} It has no recording to fit again, but a new calibration copes better with a noisy signal."
    return f"{old} A new fit was made, and is not in use." if refit else ""


def command_to_use(subject: "Subject", path: Path) -> str:
    name = _as_argument(subject.name) or subject.folder.name
    models = subject.models()
    return f"speller subjects use {name} {models.index(path) + 1 if path in models else path.name}"


@group.command()
def export(
    name: Name,
    output: Annotated[Path, Argument(help="A new .zip file.")],
    with_secrets: Annotated[bool, Option("--with-secrets", help="With the phones' and contacts' addresses.")] = False,
    without_eeg: Annotated[bool, Option("--without-eeg", help="Leave out the EEG and the reports.")] = False,
) -> None:
    """Write everything that is stored of a subject to a zip file."""
    from speller.store.moving import export_subject

    subject = o.existing_subject(name)
    export_subject(subject, output, with_secrets, with_eeg=not without_eeg)
    if subject.secrets_path.exists() and not with_secrets:
        say("The addresses of phones, contacts and the house are passwords, and are left out without --with-secrets.")
    print(output)


@group.command("import")
def import_(
    file: Annotated[Path, Argument(metavar="FILE.zip", help="What `subjects export` wrote.")],
    name: Annotated[str | None, Option(help="Under this name, as when their own is taken.")] = None,
    as_json: o.Json = False,
) -> None:
    """Bring in a subject from another computer. Nobody here is overwritten."""
    from speller.store.moving import import_subject

    arrival = import_subject(file, name)
    for note in arrival.notes:
        say(note)
    subject = arrival.subject
    fields = {"name": subject.name, "folder": subject.folder, "notes": arrival.notes}
    answer(as_json, fields, [f"{subject.name}: {subject.folder}"])


@group.command()
def delete(name: Name, yes: Annotated[bool, Option("--yes", help="Do not ask.")] = False) -> None:
    """Delete a subject with all models, sessions and vocabulary."""
    subject = o.existing_subject(name)
    if not yes:
        typer.confirm(f'Delete "{subject.name}" and {len(subject.sessions())} sessions for good?', abort=True)
    subject.delete()


@app.command()
def settings(
    subject: o.SubjectName,
    changes: Annotated[list[str] | None, Argument(metavar="[NAME=VALUE]...")] = None,
    as_json: o.Json = False,
) -> None:
    """Show a subject's settings, or change them."""
    from acquisition.text.plain_values import to_plain
    from speller.session.flashing.warnings import flash_warnings
    from speller.store.changes import check_phrase_change, checked_change
    from speller.store.own_words import load_topics
    from speller.store.subjects import Subject

    person = Subject.named(subject) if changes else Subject.existing(subject)
    current = person.settings()
    if changes:
        before = current
        current = checked_change(before, before.with_assignments(changes))
        if current.phrases != before.phrases:
            topics = load_topics(person, current.language)
            check_phrase_change(topics, before, topics, current)
        if not person.exists:
            say(f'"{person.name}" is a new subject.')
        person.save_settings(current)
    answer(as_json, to_plain(current), [current.as_toml().rstrip()])
    for warning in flash_warnings(current):
        ways = (" ".join(f"{name}={value}".lower() for name, value in way.changes.items()) for way in warning.remedies)
        say(f"Warning: {warning}\nAs settings: {', or '.join(ways)}")


@app.command()
def vocabulary(
    subject: o.SubjectName,
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", help="Text that the person wrote.")] = None,
    forget: Annotated[str | None, Option(metavar="WORDS", help="Unlearn these words, such as typing errors.")] = None,
    hide: Annotated[str | None, Option(metavar="WORDS", help="Keep these off the keys, built in or learned.")] = None,
    unhide: Annotated[str | None, Option(metavar="WORDS", help="Let them back on.")] = None,
    as_json: o.Json = False,
) -> None:
    """Learn a subject's own words and phrases from text files, forget some, or show them."""
    from speller.store.changes import change_vocabulary, import_vocabulary

    if files and (forget, hide, unhide) != (None, None, None):
        raise typer.BadParameter('Give either files or words. Several words go in one argument: "teh,wrod".')
    person = o.existing_subject(subject)
    known = import_vocabulary(person, files or [])
    if forget is not None:
        known = change_vocabulary(person, lambda words: words.forget(forget))
    if hide is not None:
        known = change_vocabulary(person, lambda words: words.hide(hide))
    if unhide is not None:
        known = change_vocabulary(person, lambda words: words.hide(unhide, hidden=False))
    hidden = sorted(known.hidden)
    common = [word for word, _ in known.words.most_common(20)]
    lines = [f"{len(known.words)} words are known.", (f"Most used: {', '.join(common)}" if common else "")]
    lines.append(f"Kept off the keys: {', '.join(hidden)}" if hidden else "")
    aside = [piece for piece, _ in known.set_aside.most_common()]
    if aside:
        lines.append("These may be only parts of sentences. Each gets no phrase key until it is typed as a whole one:")
        lines += [f"  {piece}" for piece in aside[:20]]
        lines.append(f"  and {len(aside) - 20} more, which --json lists." if len(aside) > 20 else "")
    phrases = known.favourite_phrases(20)
    fields = {"words": len(known.words), "most_used": common, "phrases": phrases, "hidden": hidden, "set_aside": aside}
    answer(as_json, fields, lines)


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
    from speller.store.journal import STILL_HELD, all_messages, delete_messages, remarks_on, time_of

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
