# TEMPORARY
# ruff: noqa
from speller.desktop.environment import load_cpp_runtime
