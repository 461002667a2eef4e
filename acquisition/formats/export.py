"""A recording as BrainVision or FIF files."""

from pathlib import Path

import mne
import numpy as np

from acquisition.errors import SpellerError
from acquisition.recording import Recording


def export(recording: Recording, path: Path) -> None:
    """By the name's ending: .vhdr, -epo.fif or .fif. Events are trigger codes, so the result reads back."""
    parts = [path.with_suffix(ending) for ending in (".eeg", ".vmrk") if path.suffix == ".vhdr"]
    if taken := [file for file in (path, *parts) if file.exists()]:
        raise SpellerError(f'"{taken[0]}" exists already. Choose another name.')
    if not path.parent.is_dir():
        raise SpellerError(f'The folder of "{path}" does not exist.')
    events = np.array([(sample, code) for sample, _, code in recording.events()], dtype=int).reshape(-1, 2)
    if path.suffix == ".vhdr":
        import pybv

        pybv.write_brainvision(
            data=np.nan_to_num(recording.signal.astype(float), posinf=0, neginf=0) * 1e-6,
            sfreq=recording.rate,
            ch_names=list(recording.channels),
            fname_base=path.stem,
            folder_out=path.parent,
            events=events if len(events) else None,
        )
    elif path.name.endswith(("-epo.fif", "_epo.fif")):
        recording.to_epochs(-0.2, 0.8).save(path, verbose="error")
    elif path.suffix == ".fif":
        raw = recording.to_raw()
        codes = np.zeros((1, len(recording.times)))
        codes[0, events[:, 0]] = events[:, 1]
        trigger = mne.io.RawArray(codes, mne.create_info(["STI 014"], recording.rate, "stim"), verbose="error")
        raw.add_channels([trigger], force_update_info=True).save(path, verbose="error")
    else:
        raise SpellerError(f'"{path.name}" should end in .vhdr (BrainVision), .fif or -epo.fif, in lower case.')
