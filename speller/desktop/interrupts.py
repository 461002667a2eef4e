# TEMPORARY
# ruff: noqa
from speller.desktop.environment import interrupts
