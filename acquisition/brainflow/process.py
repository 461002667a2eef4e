"""The program that drives one headset and publishes it, until the link is lost or nobody reads its reports.

It is a process of its own because makers' drivers may hang or crash, and only a new process is sure to reset them.
"""

import os
import threading
import time
from dataclasses import dataclass
from typing import Any, NoReturn

from acquisition.brainflow.board import Board, board_id, board_shim, description_of, input_parameters, rows_of
from acquisition.brainflow.makes import make_of
from acquisition.brainflow.packets import Packets, arrival_time
from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import from_parent, serve, tell_parent
from acquisition.lsl.library import allow_network, lsl, now
from acquisition.lsl.outlets import Outlet
from acquisition.text.plain_values import from_plain
from acquisition.words import Safe, Words, joined

# Seconds.
_LOOK_EVERY = 0.02  # about a radio packet's length
_REPORT_EVERY = 0.2
_FIRST_SAMPLE = 10.0
_LINK_LOST = 3.0  # of silence; no driver reports a lost link
_RELEASE = 5.0  # the Ganglion's driver sleeps for up to four while it lets go


@dataclass
class DriverStatus:
    sent: int = 0  # samples
    lost: int = 0
    problem: Words | None = None
    is_sent_by_another: bool = False


class _Driver:
    def __init__(self, board: Board) -> None:
        self.board = board
        self.status = DriverStatus()
        self.has_device = False
        self.stopping = threading.Event()

    def run(self) -> None:
        if lsl().resolve_byprop("source_id", self.board.source_id, timeout=0.2):
            self.status.is_sent_by_another = True
            return
        shim = board_shim().BoardShim(board_id(self.board.name), input_parameters(self.board))
        try:
            shim.prepare_session()
            self.has_device = True
            shim.start_stream(60 * rows_of(self.board)["sampling_rate"])
            self._publish(shim)
        except board_shim().BrainFlowError as error:
            self.status.problem = _refusal(self.board, str(error).partition(":")[0])
        finally:
            if self.has_device:
                shim.release_session()

    def _publish(self, shim: Any) -> None:
        """The stream is there only while samples come, so that whoever sees it can count on them."""
        rows, description = rows_of(self.board), description_of(self.board)
        packets = Packets(description.rate, make_of(self.board.layout).counter)
        outlet: Outlet | None = None
        last_look = now()
        deadline = last_look + _FIRST_SAMPLE
        while not self.stopping.wait(_LOOK_EVERY) and last_look < deadline:
            look = now()
            data = shim.get_board_data()
            if data.shape[1]:
                arrival = arrival_time(float(data[rows["timestamp_channel"], -1]), time.time(), now(), last_look)
                samples, stamp = packets.add(data[rows["eeg_channels"]], data[rows["package_num_channel"]], arrival)
                if samples.shape[1]:
                    outlet = outlet or Outlet(description)
                    outlet.send(samples, stamp)
                    self.status.sent += samples.shape[1]
                    self.status.lost = packets.lost
                    deadline = look + _LINK_LOST
            last_look = look
        if self.board.file and not outlet:
            self.status.problem = Words(
                "The file has no lines of {count} numbers, as that board's recordings do.", count=rows["num_rows"]
            )
        else:
            self.status.problem = Words(
                "The headset sends nothing. Check that it is on, charged and near the computer."
            )


def _refusal(board: Board, code: str) -> Words:
    if "PORT" in code and board.serial_port:
        port = board.serial_port
        cause = Words("{port} cannot be opened. Plug the headset in, and close other programs that use it.", port=port)
    elif code == "UNSUPPORTED_BOARD_ERROR":
        cause = Words("This headset does not work with this operating system.")
    elif code == "INVALID_ARGUMENTS_ERROR":
        cause = Words("The headset's driver refuses its port, address or file.")
    else:
        cause = joined(Words("The headset does not answer."), Safe(board.make.hint))
    return Words("{cause} (BrainFlow: {code})", cause=cause, code=Safe(code))


def _keep_reporting(driver: _Driver) -> NoReturn:
    """Ends the process once a report fails. Waiting on the input could, on Windows, block a driver's loading."""
    while tell_parent(**vars(driver.status)):
        time.sleep(_REPORT_EVERY)
    driver.stopping.set()
    time.sleep(_RELEASE if driver.has_device else 0)
    os._exit(1)


def main() -> None:
    request = next(from_parent())
    if request["network"]:
        allow_network()
    driver = _Driver(from_plain(Board, request["board"]))
    threading.Thread(target=_keep_reporting, args=(driver,), daemon=True).start()
    try:
        driver.run()
    except Exception as error:
        if isinstance(error, SpellerError) or not driver.status.problem:  # letting go of a lost device may fail too
            driver.status.problem = explain(error)
    tell_parent(**vars(driver.status))


if __name__ == "__main__":
    serve(main)
