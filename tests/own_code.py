"""A researcher's module in the current folder."""

import contextlib
import sys

NAME = "MyLab:makeLda"
CODE = """\
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

Path("imported").touch()


class Thin(TransformerMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def transform(self, X):
        return X[:, :, ::8].reshape(len(X), -1)


def makeLda(rate):
    return make_pipeline(Thin(), LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))
"""


class Lab:
    def __init__(self, folder):
        self.file = folder / "MyLab.py"
        self.write()

    def write(self, old="", new=""):
        """The code with one change, as the next command would find it."""
        assert old in CODE
        self.file.write_text(CODE.replace(old, new))
        self.forget()

    def forget(self):
        sys.modules.pop("MyLab", None)
        self.file.with_name("imported").unlink(missing_ok=True)

    @property
    def has_run(self):
        return self.file.with_name("imported").exists()


@contextlib.contextmanager
def lab_in(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry not in ("", ".")])  # as for a script
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # two edits in one second would look alike
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    lab = Lab(folder)
    yield lab
    lab.forget()
