"""shortcut, autostart and unattended."""

import threading
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import SpellerError
from speller.cli import options as o
from speller.cli.terminal import answer, say

if TYPE_CHECKING:
    from speller.store.home import Memory

app = typer.Typer()


@app.command()
def shortcut(as_json: o.Json = False) -> None:
    """Put the speller on the desktop and in the start menu."""
    from speller.desktop.shortcuts import make_shortcuts
    from speller.store.home import home, home_options, private_folder

    paths = make_shortcuts(private_folder(home()), *home_options())
    answer(as_json, {"shortcuts": paths}, map(str, paths))


@app.command()
def autostart(off: Annotated[bool, typer.Option("--off", help="No longer.")] = False) -> None:
    """Run `speller unattended` whenever this user logs in."""
    from speller.desktop.shortcuts import autostart_path, set_autostart
    from speller.store.home import home, home_options, private_folder

    set_autostart(not off, private_folder(home()), *home_options())
    print("The speller no longer starts with the computer." if off else autostart_path())


@app.command()
def unattended(
    headless: Annotated[bool, typer.Option("--headless", help="With no matrix, as for a simulated subject.")] = False,
    publish: Annotated[bool, typer.Option("--publish", help="Send the markers over LSL.")] = False,
) -> None:
    """Wait for the last person's headset, go on with their text, and come back after any crash."""
    from speller.desktop.environment import require_display
    from speller.session.unattended.damage import last_start
    from speller.store.subjects import Subject

    last, restored = last_start()
    if not headless:
        require_display()
    if last.subject and Subject.named(last.subject).exists:
        _supervise(last, restored, headless, publish)
    elif headless:
        raise SpellerError("Nobody has typed on this computer yet, so there is nothing to go on with.")
    else:
        from speller.ui.application import run_application

        run_application()


def _supervise(last: "Memory", restored: list[str], headless: bool, publish: bool) -> None:
    from acquisition.live.child_process import ChildProcess
    from speller.cli.screens import Narrator
    from speller.contact.setting_up import call_off
    from speller.conversation.calls import KEEPS_FAILING
    from speller.desktop.environment import interrupts
    from speller.outputs.chosen import Chime
    from speller.outputs.events import CallCarer
    from speller.outputs.sinks import Screen
    from speller.session.standby import Standby
    from speller.session.unattended.damage import last_start, usable_settings
    from speller.session.unattended.link import Handover
    from speller.session.unattended.supervisor import Supervisor
    from speller.store.subjects import Subject

    subject, stream = Subject.named(last.subject), last.source_id or last.source
    switches = {"--headless": headless, "--publish": publish, "--network": last.network, "--bci2000": last.bci2000}
    switches |= {"--brainflow": last.board_of(stream) is not None, f"--stream={stream}": bool(stream)}
    command = ["run", "--resume", "--wait", f"--subject={last.subject}", *(name for name in switches if switches[name])]

    def new_child(unable_since: float) -> ChildProcess:
        restored.extend(last_start()[1])
        handover = Handover(unable_since, tuple(dict.fromkeys(restored)))
        return ChildProcess("speller", *command, environment=handover.as_environment(), shares_console=True)

    def new_standby(unable_since: float) -> Standby:
        standby = Standby(subject, usable_settings(subject)[0], unable_since=unable_since)
        standby.start(Screen(sinks=[Narrator()] if headless else [Narrator(), Chime()]))
        return standby

    def call_for_help() -> bool:
        if headless:
            return interrupted.wait(5)
        from speller.ui.application import call_until_answered, run_application

        standby = Standby(subject, usable_settings(subject)[0])
        standby.command(CallCarer(KEEPS_FAILING))  # in case the journal could not take it
        if has_come := call_until_answered(standby, "", interrupted, seconds=30):
            run_application()  # where the carer sees the cause, and starts anew
        return has_come

    say(f'Going on with "{last.subject}" and ' + (f'the headset "{last.source}".' if last.source else "any headset."))
    by_hand = threading.Event()
    with interrupts(on_ctrl_c=by_hand.set) as interrupted:
        Supervisor(new_child, new_standby, call_for_help, interrupted).run()
    if by_hand.is_set():  # the session was ended too soon to do so
        call_off(subject, say)
