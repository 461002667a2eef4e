"""Usage: python .ci/from_venv.py TOOL [ARGUMENT]...

Runs a tool of .venv, on Linux or Windows. An editor that commits has not activated the environment.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

name, *arguments = sys.argv[1:]
folder = Path(__file__).resolve().parents[1] / ".venv" / ("Scripts" if sys.platform == "win32" else "bin")
tool = shutil.which(name, path=folder) or shutil.which(name)
if tool is None:
    sys.exit(f"{name} is neither in {folder} nor on the PATH. CONTRIBUTING.md says how to install it.")
# On Windows a pipe takes the local code page, which may lack characters that the tools print.
sys.exit(subprocess.call([tool, *arguments], env=os.environ | {"PYTHONUTF8": "1"}))
