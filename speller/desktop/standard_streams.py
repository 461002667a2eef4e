# TEMPORARY
# ruff: noqa
from speller.desktop.environment import discard, show_error_box, supply_missing_streams
