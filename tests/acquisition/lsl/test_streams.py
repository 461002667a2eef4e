import subprocess
import sys

import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.imitations import imitate
from acquisition.amplifiers.montage import BATTERY_LOW, Setup
from acquisition.formats.xdf_writer import write_recording
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream, find_own
from acquisition.lsl.library import configuration, now
from acquisition.lsl.outlets import MarkerInlet, MarkerOutlet, Outlet
from acquisition.markers import SelectionEnd
from tests.programs import wait_until
from tests.simulated import recording

pytestmark = pytest.mark.live


@pytest.fixture
def publish():
    outlets = []
    yield lambda description: outlets.append(Outlet(description)) or outlets[-1]
    for outlet in outlets:
        outlet.close()


def eeg_stream(name, source_id):
    return StreamDescription(name, 256, (Channel("Cz"),), source_id=source_id)


def test_one_eeg_stream_needs_no_choosing_and_its_marker_stream_is_ignored(publish):
    imitation = imitate(recording(), "gusbamp")
    publish(imitation.trigger_stream)
    publish(imitation.description)
    assert choose_stream(None).description.name == "g.USBamp"


def test_among_several_streams_nothing_is_guessed(publish):
    publish(eeg_stream("amp", "one"))
    publish(eeg_stream("amp", "two"))
    for name in (None, "amp"):
        with pytest.raises(SpellerError, match=r"several EEG streams.*one"):
            choose_stream(name)
    assert choose_stream("two").description.source_id == "two"


def test_no_stream_names_the_network_option():
    with pytest.raises(SpellerError, match=r"No EEG stream was found.*--network"):
        choose_stream(None, patience=0)


def test_discovery_stays_on_this_machine_unless_asked_otherwise(monkeypatch, tmp_path):
    assert configuration(network=False) is None  # the user's own file rules
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "missing.cfg"))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert "ResolveScope = machine" in configuration(network=False)
    assert "ResolveScope" not in configuration(network=True)


def test_biosemis_battery_bit_is_shown(publish, running):
    imitation = imitate(recording(), "biosemi")
    outlet = publish(imitation.description)
    inlet, samples = (
        running(Acquisition(choose_stream("BioSemi"), Setup(cap="biosemi64"))),
        next(imitation.packets()).samples,
    )
    wait_until(outlet.has_consumers)  # which the outlet learns a moment after the inlet has connected
    outlet.send(samples, now())
    wait_until(lambda: inlet.ring.written)
    assert not inlet.battery_low
    samples[0] = samples[0].astype(np.int64) | BATTERY_LOW
    outlet.send(samples, now())
    wait_until(lambda: inlet.battery_low)


def test_only_well_formed_markers_of_ours_get_in():
    outlet, received = MarkerOutlet(), []
    inlet = MarkerInlet(find_own(outlet.description.source_id).info)
    for text in ("7", '{"event": "outcome"}', "\udcff".encode(errors="surrogateescape")):
        outlet.send_text(text, 1.0)
    outlet.send_marker(SelectionEnd(2.0))
    wait_until(lambda: received.extend(inlet.pull()) or received)
    outlet.close()
    assert received == [SelectionEnd(2.0)]


def test_without_liblsl_streams_say_how_to_get_it_and_files_still_work(tmp_path, monkeypatch):
    write_recording(recording(), tmp_path / "a.xdf")
    (tmp_path / "liblsl.so").write_text("not a library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    streams, info = (
        subprocess.run([sys.executable, "-m", "speller", *words], capture_output=True, text=True)
        for words in (["streams"], ["info", tmp_path / "a.xdf"])
    )
    assert (streams.returncode, info.returncode) == (1, 0)
    assert "PYLSL_LIB" in streams.stderr
