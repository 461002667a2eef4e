import numpy as np
import pytest

from acquisition import SpellerError
from acquisition.amplifiers.caps import read_cap
from acquisition.amplifiers.description import Channel, StreamDescription, connector_of
from acquisition.amplifiers.imitations import imitate
from acquisition.amplifiers.montage import Montage, Setup
from acquisition.channels import find_channels
from tests.fabricated import ENCODINGS
from tests.simulated import recording


def source(*channels):
    return StreamDescription("amp", 256, channels)


def test_names_match_without_case_and_by_their_old_spelling():
    assert find_channels(["T7", "P8", "Fpz", "PO7"], ["po7", "FPz", "t6", "EEG T3"], "it", "that") == [3, 2, 1, 0]


def test_missing_channels_are_listed_beside_those_on_offer():
    with pytest.raises(SpellerError, match="The model needs PO7 and PO8, but the stream has Cz and Pz"):
        find_channels(["Cz", "PO7", "PO8"], ["Cz", "Pz"], "The model", "the stream")


def test_channels_typed_aux_without_labels_can_be_picked_named_and_scaled():
    odd = source(*[Channel("", "AUX", "")] * 3)
    with pytest.raises(SpellerError, match="--pick"):
        Montage(odd, Setup())
    with pytest.raises(SpellerError, match="--unit"):
        Montage(odd, Setup(pick="1,3"))
    montage = Montage(odd, Setup(pick="1,3", cap="Cz,Pz", unit="mV"))
    assert montage.names == ("Cz", "Pz")
    assert montage.apply(np.array([[1.0], [2.0], [3.0]])).tolist() == [[1000], [3000]]


@pytest.mark.parametrize(
    ("kind", "amplifier", "rate"),
    [
        ("gusbamp", "g.USBamp", 512),
        ("gusbamp-old", "g.USBamp (old connector)", 512),
        ("gneedaccess", "g.tec through g.NEEDaccess", 256),
        ("biosemi", "BioSemi ActiveTwo", 2048),
    ],
)
def test_each_connector_is_recognised_and_yields_the_eeg_that_went_in(kind, amplifier, rate):
    original, imitation = recording(), imitate(recording(), kind)
    assert (connector_of(imitation.description).title, imitation.description.rate) == (amplifier, rate)
    montage = Montage(imitation.description, Setup(cap=imitation.cap))
    rows = [montage.names.index(name) for name in original.channels]
    signal = np.hstack([montage.apply(packet.samples) for packet in imitation.packets()])[rows, :: rate // 256]
    difference = signal - original.signal[:, : signal.shape[1]]
    assert difference.std(axis=1).max() < 0.1
    assert not {"Counter", "Digital IOs", "Trig1", "EX1", "AUX1"} & set(montage.names)


def test_biosemi_sends_its_status_first_with_offsets_of_millivolts():
    imitation = imitate(recording(), "biosemi")
    samples = next(imitation.packets()).samples
    assert [channel.label for channel in imitation.description.channels][:2] == ["Trig1", "A1"]
    assert len(samples) == 89
    assert samples[0, 0] < 0
    assert np.median(np.abs(samples[1:, 0][samples[1:, 0] < 2e5])) > 5000


@pytest.mark.parametrize(
    ("cap", "pin", "name"),
    [
        ("biosemi32", "A32", "Cz"),
        ("BioSemi64", "B16", "Cz"),
        ("biosemi64", "A31", "Pz"),
        ("biosemi128", "A1", "Cz"),
        ("biosemi128", "A19", "Pz"),
    ],
)
def test_caps_put_electrodes_on_the_pins_that_biosemi_gives(cap, pin, name):
    assert read_cap(cap, ())[pin] == name


def test_pin_c3_of_a_dense_cap_does_not_pass_for_position_c3():
    pins = source(*(Channel(f"{bank}{number}") for bank in "ABC" for number in range(1, 33)))
    assert "C3" not in Montage(pins, Setup()).names


def test_a_reference_is_subtracted_and_then_left_out():
    montage = Montage(source(Channel("Cz"), Channel("Pz"), Channel("M1")), Setup(reference="m1"))
    assert montage.apply(np.array([[5.0], [7.0], [1.0]])).tolist() == [[4], [6]]


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_channel_map_reads_alike_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "mon bonnet é.csv"
    path.write_bytes("Input;Name\r\n# côté gauche\r\nA1;fz\r\nA2;T5\r\n".encode(encoding))
    assert read_cap(str(path), ()) == {"A1": "Fz", "A2": "P7"}
