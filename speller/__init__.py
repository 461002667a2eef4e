"""The application. It has no public Python API: use the command line, `acquisition` and `processing`."""

import os

from speller.language.models.files import models_folder

# Libraries read these as they are imported. All our modules come after this one, and child processes inherit them.

# Or ONNX Runtime makes a device ID and reports to Microsoft (Privacy.md in its wheel). Set whatever the environment
# says, since the person at this computer has not been asked.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

# Or Matplotlib makes two folders of its own in the user's home. It would complain of one that it cannot write to.
if os.access(models_folder(), os.W_OK) or not os.path.exists(models_folder()):  # noqa: PTH110  Path.exists can raise
    os.environ.setdefault("MPLCONFIGDIR", str(models_folder().absolute() / "matplotlib"))
