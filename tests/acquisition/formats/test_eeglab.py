import h5py
import numpy as np
import pytest
from eeglabio.raw import export_set
from scipy.io import savemat

from acquisition import SpellerError, read_recording
from tests.acquisition.formats.test_readers import CODE, IS_TARGET, MEANINGS, ONSETS, ROWS_FIRST, SIGNAL
from tests.fabricated import RATE

RAISED = (CODE + 100 * IS_TARGET)[ONSETS].tolist()
EVENTS = [{"type": float(code), "latency": at + 1.0, "duration": 0.0} for code, at in zip(RAISED, ONSETS, strict=True)]
CHANNELS = [{"labels": "Cz", "type": "EEG"}, {"labels": "Pz", "type": ""}]
FIELDS = {"srate": float(RATE), "nbchan": 2.0, "pnts": float(len(CODE)), "trials": 1.0, "data": SIGNAL}
FIELDS |= {"chanlocs": CHANNELS, "event": EVENTS}


def version_5(path, is_nested=False, **changes):
    def stored(value):
        if not isinstance(value, list):
            return value
        return np.array([tuple(entry.values()) for entry in value], [(name, object) for name in value[0]])

    fields = {name: stored(value) for name, value in (FIELDS | changes).items()}
    savemat(path, {"EEG": fields} if is_nested else fields, appendmat=False)
    return path


def version_7_3(path, **changes):
    """As MATLAB lays it out in HDF5: transposed, with text as 16-bit codes, and arrays of structs as references."""
    with h5py.File(path, "w", userblock_size=512) as file:
        references = file.create_group("#refs#")

        def store(group, name, value):
            if isinstance(value, list):
                item, kind = group.create_group(name), "struct"
                for field in value[0]:
                    cells = [[store(references, str(len(references)), entry[field]).ref] for entry in value]
                    item.create_dataset(field, data=cells, dtype=h5py.ref_dtype)
            elif isinstance(value, str):
                item, kind = group.create_dataset(name, data=[[ord(c)] for c in value] or [0, 0], dtype="u2"), "char"
                item.attrs.update({} if value else {"MATLAB_empty": 1})
            else:
                item, kind = group.create_dataset(name, data=np.atleast_2d(value).T, dtype="f8"), "double"
            item.attrs["MATLAB_class"] = np.bytes_(kind)
            return item

        for name, value in (FIELDS | changes).items():
            store(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    return path


def assert_is_whole(found):
    assert (found.channels, found.rate, found.target) == (("Cz", "Pz"), RATE, ROWS_FIRST)
    assert found.signal == pytest.approx(SIGNAL, abs=1e-3)
    assert [flash.time for flash in found.flashes] == pytest.approx(found.times[ONSETS])


def test_a_data_set_that_eeglabio_wrote_is_read(tmp_path):
    events = [np.array([f"S{code:3}" for code in RAISED]), ONSETS / RATE, np.zeros(len(ONSETS))]
    export_set(str(tmp_path / "run.set"), SIGNAL * 1e-6, RATE, ["Cz", "Pz"], annotations=events)
    assert_is_whole(read_recording(tmp_path / "run.set", codes=MEANINGS))


@pytest.mark.parametrize("data", [SIGNAL, "run.fdt"], ids=["inside", "beside"])
@pytest.mark.parametrize("write", [version_5, lambda path, data: version_5(path, True, data=data), version_7_3])
def test_every_way_to_save_one_reads_alike(tmp_path, write, data):
    SIGNAL.T.astype("<f4").tofile(tmp_path / "run.fdt")
    found = read_recording(write(tmp_path / "run.set", data=data), codes=MEANINGS)
    assert_is_whole(found)
    assert found.warnings == ()


def test_samples_that_are_renamed_cut_or_missing_are_told_of(tmp_path):
    path = version_5(tmp_path / "new.set", data="old.fdt")
    with pytest.raises(SpellerError, match=r'Put them beside it as "new\.fdt"'):
        read_recording(path)
    (tmp_path / "NEW.FDT").write_bytes(SIGNAL.T.astype("<f4").tobytes()[:-11])
    found = read_recording(path)
    assert found.signal == pytest.approx(SIGNAL[:, :-2])
    assert "renamed" in found.warnings[0]
    assert "cut short" in found.warnings[1]


def test_a_boundary_is_a_gap_as_long_as_what_was_cut_out(tmp_path):
    boundary = {"type": "boundary", "latency": 7 * RATE + 0.5, "duration": 3.0 * RATE}
    found = read_recording(version_5(tmp_path / "run.set", event=[*EVENTS, boundary]), codes=MEANINGS)
    assert_is_whole(found)
    assert (found.gaps.tolist(), found.times[7 * RATE]) == ([7 * RATE - 1], 10)


def test_codes_may_be_in_another_field_and_a_channel_of_another_kind(tmp_path):
    events = [event | {"type": "flash", "Line": event["type"]} for event in EVENTS]
    path = version_5(tmp_path / "run.set", event=events, chanlocs=[CHANNELS[0], {"labels": "Fp1", "type": "EOG"}])
    found = read_recording(path, codes=f"{MEANINGS},column=line")
    assert (found.channels, found.target) == (("Cz",), ROWS_FIRST)
    assert "Left out as other sensors than electrodes on the scalp: Fp1." in found.warnings[0]


def test_epochs_are_refused(tmp_path):
    with pytest.raises(SpellerError, match="5 epochs, and continuous EEG is needed"):
        read_recording(version_5(tmp_path / "run.set", trials=5.0))
