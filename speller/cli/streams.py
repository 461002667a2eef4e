"""streams, check, timing, stream, simulated-subject and bridge."""

import dataclasses
import functools
import random
import time
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from acquisition.errors import SpellerError, listed
from speller.cli import options as o
from speller.cli.terminal import answer, columns, say
from speller.desktop.environment import interrupts, require_display

if TYPE_CHECKING:
    from acquisition.live.threads import WatchedThread

app = typer.Typer()
Port = Annotated[int, Option(min=1, max=65535, help="SignalSharing's TCP port.")]
_HOST, _PORT = "127.0.0.1", 1897
_LOSS_TOLD_EVERY = 5.0  # seconds


class Bridged(StrEnum):
    BCI2000 = "bci2000"
    BRAINFLOW = "brainflow"


@dataclasses.dataclass(frozen=True)
class BoardOptions:
    """Which headset, and how BrainFlow reaches it."""

    board: Annotated[str, Option(metavar="NAME", help="BrainFlow's name for it, such as unicorn or cyton.")] = ""
    serial_port: Annotated[str, Option(metavar="PORT", help="Of its USB stick or cable, such as COM3.")] = ""
    serial_number: Annotated[str, Option(help="To tell it from others nearby.")] = ""
    mac_address: Annotated[str, Option(help="Its Bluetooth address.")] = ""
    ip_address: Annotated[str, Option(help="Of a board on the network.")] = ""
    ip_port: Annotated[int, Option(min=0, max=65535, show_default=False, help="For a board on the network.")] = 0
    other_info: Annotated[str, Option(help="BrainFlow's other_info. A Ganglion's is fw:auto.")] = ""
    file: Annotated[str, Option("--file", metavar="FILE", help="What the board playback_file plays.")] = ""
    master_board: Annotated[str, Option(metavar="NAME", help="The board that recorded that file.")] = ""


def _serve(thread: "WatchedThread", is_done: Callable[[], bool] = lambda: False) -> None:
    """Until it is done or fails, or Ctrl-C."""
    with interrupts() as interrupted:
        thread.start()
        try:
            while thread.is_alive() and not interrupted.wait(0.05) and not is_done():
                pass
        finally:
            thread.stop()
    thread.check()


@app.command()
def streams(network: o.Network = False, as_json: o.Json = False) -> None:
    """List the LSL streams, and what the speller makes of each."""
    from acquisition.amplifiers.description import handle_of
    from acquisition.lsl.discovery import survey
    from speller.session.starting.sources import assess_stream

    seen, unusable = survey()
    sources = [stream.description for stream in seen]
    signals = [source for source in sources if source.is_signal]
    found = [
        {
            "name": d.name,
            "id": d.source_id,
            "type": d.type,
            "rate": d.rate,
            "channels": len(d.channels),
            "host": d.host,
            "stream": handle_of(d, signals) if d.is_signal else "",
            "use": assess_stream(d),
        }
        for d in sources
    ]
    listing = columns(
        ("Name", "Id", "Type", "Hz", "Channels", "Computer", "--stream", "Use"), [list(row.values()) for row in found]
    )
    none = "No stream was found. Start the amplifier's connector, or add --network if it is on another computer."
    answer(as_json, {"streams": found, "notices": unusable}, [listing if found else none, *unusable])


@app.command()
@o.with_groups
def check(
    receiving: o.Receiving,
    seconds: Annotated[float, Option(min=1, max=10, callback=o.finite, help="How long to listen.")] = 5,
    as_json: o.Json = False,
) -> None:
    """Judge each channel of a stream, and measure its rate and loss. The options are remembered."""
    from acquisition.amplifiers.caps import placement_warning
    from acquisition.live.quality import ChannelQuality, Condition, judge_channels
    from acquisition.lsl.library import now
    from speller.session.starting.sources import setup_in_words

    source = receiving.open()
    end = now() + seconds
    _serve(source, lambda: now() > end)
    samples, times = source.ring.latest(source.ring.written)
    if len(times) < 0.5 * source.rate:
        raise SpellerError(
            f'"{source.description.name}" sent {len(times)} samples, too few to judge. Check the amplifier.'
        )
    channels = judge_channels(samples, source.rate, source.montage.names)
    channels += [ChannelQuality(name, Condition.COUNTER, 0.0, "(left out)") for name in source.montage.left_out]
    flow = source.flow
    warnings = [source.warning, flow.rate_warning, flow.loss_warning, placement_warning(source.montage.names)]
    notices = list(filter(None, [*source.notices, *warnings, setup_in_words(source.setup)]))
    fields = {
        "stream": source.description.name,
        "nominal_rate": source.rate,
        "rate": flow.rate,
        "loss": flow.loss,
        "battery_low": source.battery_low,
        "notices": notices,
        "channels": [dataclasses.asdict(c) | {"verdict": c.verdict, "remedy": c.remedy} for c in channels],
    }
    measured = f"{flow.rate:.1f} Hz measured ({source.rate:g} declared), {flow.loss:.1%} of samples lost."
    rows = [(c.name, f"{c.microvolts:.1f}", c.verdict, c.remedy) for c in channels]
    lines = [
        f"{source.description.name}: {measured}",
        *notices,
        columns(("Channel", "µV RMS", "Verdict", "Remedy"), rows),
    ]
    answer(as_json, fields, lines)


@app.command()
@o.with_groups
def timing(
    live: o.Live,
    showing: o.Showing,
    repetitions: Annotated[int, Option(min=1, max=50, help="Of twelve flashes.")] = 5,
    publish: Annotated[bool, Option("--publish", help="Send the markers over LSL.")] = False,
    as_json: o.Json = False,
) -> None:
    """Measure the delay from marker to light with a photodiode, and store it for this stream."""
    from speller.cli.screens import run_session
    from speller.session.starting.delay import store_delay, timing_session

    source = live.open(remember=False)
    if not showing.headless:
        require_display()
    with o.Lab(publish).open(None) as laboratory:
        session = timing_session(source, showing.settings(None), repetitions, laboratory)
        run_session(session, showing.headless, showing.operator)
    found = store_delay(session)
    words = (
        f"The light comes {1000 * found.delay:.1f} ms after the marker, with a jitter of {1000 * found.jitter:.1f} ms "
        f"({found.seen} of {found.flashes} flashes seen). This is stored."
    )
    answer(as_json, dataclasses.asdict(found), [words])


@app.command()
@o.with_groups
def stream(
    file: o.File,
    reading: o.Reading,
    name: Annotated[str | None, Option(help="The EEG stream's name.")] = None,
    speed: Annotated[float, Option(min=0.01, max=100, callback=o.finite, help="Times real time.")] = 1.0,
    amplifier: o.Amplifier = None,
    loop: Annotated[bool, Option("--loop", help="Start again at the end.")] = False,
    wait: Annotated[bool, Option("--wait", help="Begin only when a client has connected.")] = False,
    port: Port = _PORT,
    shared_memory: Annotated[bool, Option("--shared-memory", help="As BCI2000 does on one machine.")] = False,
    network: o.Network = False,
) -> None:
    """Publish a recording as EEG and marker streams, for any LSL client."""
    from acquisition.amplifiers.imitations import imitate
    from acquisition.bci2000.sender import SharingSender
    from acquisition.live.player import Player, SampleSink
    from acquisition.lsl.outlets import Outlet, unique_id

    [recording] = reading.read([file])
    imitation = imitate(recording, amplifier)
    source = imitation.description
    source = dataclasses.replace(source, name=name or source.name, source_id=source.source_id or unique_id("recording"))
    imitation = dataclasses.replace(imitation, description=source)
    sink: SampleSink = (
        SharingSender(source, imitation.block_size, port, shared_memory) if amplifier == "bci2000" else Outlet(source)
    )
    player = Player(recording, imitation, sink, speed, loop=loop)
    where = f"to the bridge on port {port}" if amplifier == "bci2000" else f'as "{source.name}"'
    say(f"Sending {listed(recording.channels, 4)} {where}, {recording.duration / speed:.0f} s. Ctrl-C stops.")
    if imitation.cap:
        say(f"Name its channels with --cap {imitation.cap}")
    while wait and not sink.has_consumers():
        time.sleep(0.02)
    _serve(player)


@app.command("simulated-subject")
@o.with_groups
def simulated_subject(
    reading: o.Reading,
    text: Annotated[str, Option(help="What it types when there is no cue.")] = "hello world",
    name: Annotated[str, Option(help="The EEG stream's name.")] = "Simulated subject",
    strength: Annotated[
        float, Option(min=0, max=20, callback=o.finite, help="Of its response; 1 is the usual, or as recorded.")
    ] = 1.0,
    seed: Annotated[int, Option(min=0)] = 1,
    layout: o.LayoutName = None,
    like: Annotated[
        list[str] | None, Option(metavar="FILE", help="Stand in for the person in this recording. Repeats.")
    ] = None,
    like_text: Annotated[
        str | None, Option(metavar="HAM,PIE", help="The intended text of such files, if they store none.")
    ] = None,
    troubles: o.Troubles = None,
) -> None:
    """Be a simulated amplifier whose subject watches any session run with --publish."""
    from acquisition.simulated.amplifier import SimulatedSubject
    from acquisition.simulated.stand_in import StandIn
    from acquisition.simulated.trouble import Trouble
    from speller.measuring.speed.sizing import likeness_alone
    from speller.measuring.speed.typing_speed import Pace
    from speller.session.starting.demo import wanting
    from speller.store.layout_files import load_layout

    if not like and (like_text or reading != o.Reading()):
        raise typer.BadParameter("The options that describe a file need --like.")
    attention = wanting(text, load_layout(layout or "typing"))[1]
    name = name or "Simulated subject"
    trouble = Trouble.named(o.trouble_names(troubles))
    if like:
        recordings = o.labelled(reading.read(like), like_text)
        say("Fitting the stand-in.")
        brain = functools.partial(StandIn, likeness_alone(recordings))
        settling = functools.partial(Pace().seconds_to_find, generator=random.Random(seed))
        subject = SimulatedSubject(attention, name, seed, strength, brain=brain, settling=settling, trouble=trouble)
    else:
        subject = SimulatedSubject(attention, name, seed, strength, trouble=trouble)
    say(f'Sending simulated EEG as "{subject.description.name}". Ctrl-C stops.')
    _serve(subject)


@app.command()
@o.with_groups
def bridge(
    kind: Annotated[Bridged, typer.Argument(case_sensitive=False)],
    options: BoardOptions,
    host: Annotated[str, Option(help="For bci2000: the address to listen on.")] = _HOST,
    port: Port = _PORT,
    name: Annotated[str, Option(help="The EEG stream's name; by default BCI2000, or the headset's make.")] = "",
    network: o.Network = False,
) -> None:
    """Publish BCI2000's signal or a BrainFlow headset over LSL."""
    if kind is Bridged.BCI2000:
        if options != BoardOptions():
            raise typer.BadParameter("--board and its options go with `bridge brainflow`.")
        _bridge_bci2000(host, port, name or "BCI2000")
    elif (host, port) != (_HOST, _PORT):
        raise typer.BadParameter("--host and --port are for BCI2000. A headset has --serial-port and --ip-port.")
    elif not options.board:
        raise typer.BadParameter("Name the headset with --board, as in --board unicorn.")
    else:
        _bridge_brainflow(options, name)


def _bridge_brainflow(options: BoardOptions, name: str) -> None:
    from acquisition.amplifiers.caps import placement_warning
    from acquisition.brainflow.board import Board, check_board, description_of, plain_name
    from acquisition.brainflow.bridge import BrainFlowBridge
    from speller.store.home import remember_board

    given = dataclasses.asdict(options)
    given["master_board"] = plain_name(options.master_board)
    given["file"] = options.file and str(Path(options.file).absolute())
    board = Board(plain_name(given.pop("board")), name, **given)
    check_board(board)
    source = description_of(board)
    labels = [channel.label for channel in source.channels]
    say(f"Connecting to {board.make.title}: {listed(labels, 16)} at {source.rate:g} Hz. Ctrl-C stops.")
    if warning := placement_warning(labels):
        say(f"{warning} If they are elsewhere, name them with `speller check --cap`.")
    sender = BrainFlowBridge(board, say)
    is_remembered = False
    told, next_word = 0, 0.0

    def report() -> bool:
        nonlocal is_remembered, told, next_word
        if sender.is_sending and not is_remembered:
            remember_board(board)
            is_remembered = True
        if sender.lost > told and time.monotonic() > next_word:
            told, next_word = sender.lost, time.monotonic() + _LOSS_TOLD_EVERY
            say(f"So far {told} samples were lost.")
        return False

    _serve(sender, report)


def _bridge_bci2000(host: str, port: int, name: str) -> None:
    from acquisition.bci2000.bridge import Bridge

    receiver = Bridge(host, port, name)
    told = (0, 0)
    say(f"Receiving. In BCI2000, set ShareDataIOFilter to {host}:{port} and press Set Config. Ctrl-C stops.")

    def report() -> bool:
        nonlocal told
        while receiver.notices:
            say(receiver.notices.popleft())
        if (counts := (receiver.timer.skipped, receiver.timer.repeated)) != told:
            told = counts
            say("So far {} blocks were skipped and {} repeated.".format(*counts))
        return False

    _serve(receiver, report)
