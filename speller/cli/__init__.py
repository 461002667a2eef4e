"""The command line. Commands import what they need when they run, so that --help is quick."""

import contextlib
import io
import os
import sys
from typing import Any

import typer
from typer.core import TyperGroup

from acquisition.errors import explain
from acquisition.words import Words
from speller.cli import contact, desktop, experiments, files, language, measuring, spelling, streams, subjects
from speller.cli.terminal import say
from speller.desktop.environment import load_cpp_runtime, show_error_box, supply_missing_streams
from speller.session.unattended import is_supervised


class _WholeSummaries(TyperGroup):
    """Typer cuts a command's summary to one line, unless it is given as the short help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for command in self.commands.values():
            first_paragraph = (command.help or "").split("\n\n")[0]
            command.short_help = command.short_help or " ".join(first_paragraph.split())
        super().format_commands(ctx, formatter)


app = typer.Typer(
    cls=_WholeSummaries,
    help="Type by attending to a letter. Without a command, opens the application.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for commands in (spelling, experiments, streams, files, measuring, language, subjects, contact, desktop):
    app.add_typer(commands.app)


@app.callback(invoke_without_command=True)
def open_application(
    context: typer.Context,
    network: bool = typer.Option(False, "--network", help="Look for streams on other computers too."),
    home: str | None = typer.Option(None, metavar="FOLDER", help="The same as SPELLER_HOME."),
    version: bool = typer.Option(False, "--version", help="Print the version."),
) -> None:
    from speller.cli.options import use_network

    use_network(network)
    if home:
        os.environ["SPELLER_HOME"] = home
    if version:
        from importlib import metadata

        print(metadata.version("p300-speller"))
        raise typer.Exit
    from speller.store.log import log, log_start, logging_to_file

    context.obj.enter_context(logging_to_file())
    log_start(context.invoked_subcommand or "the window")
    if supply_missing_streams():
        log(Words("It was started without standard streams."))
    if context.invoked_subcommand is None:
        from speller.ui.application import run_application

        run_application()


def main() -> None:
    """A problem is one message on stderr and exit status 1. SPELLER_DEBUG=1 shows the traceback."""
    is_unheard = supply_missing_streams()
    load_cpp_runtime()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console need not know every script
    with contextlib.ExitStack() as cleanup:  # gets the log, once --home has said where that is
        try:
            app(prog_name="speller", obj=cleanup)
        except Exception as error:
            from speller.store.log import log_error

            log_error(error)
            if os.environ.get("SPELLER_DEBUG"):
                raise
            say(explain(error))
            if is_unheard and not is_supervised():
                show_error_box(explain(error))
            sys.exit(1)
