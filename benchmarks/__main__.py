"""python -m benchmarks [NAME ...] prints the tables of docs/figures.md."""

import importlib
import os
import subprocess
import sys
import tempfile

NAMES = (
    "accuracy",
    "variants",
    "trouble",
    "trouble_sessions",
    "dry_headset",
    "papers",
    "probabilities",
    "study",
    "typing_speed",
    "conversation",
    "history",
    "pauses",
    "prediction",
    "learning",
    "recalibrating",
    "tryout",
    "first_sentence",
    "idle",
    "rest",
    "watch",
    "few_keys",
    "amplifiers",
    "costs",
    "latency",
    "flashes",
    "triggers",
    "phones",
    "endurance",
    "day",
    "resuming",
    "voice",
)

if __name__ == "__main__":
    names = sys.argv[1:] or NAMES
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}.")
    if len(names) > 1:  # each in a fresh process, so that none inherits another's memory or threads
        sys.exit(max(subprocess.run([sys.executable, "-m", "benchmarks", name]).returncode for name in names))
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(SPELLER_HOME=home, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        print(f"\n## {names[0]}", flush=True)
        importlib.import_module(f"benchmarks.{names[0]}").main()
