# TEMPORARY
# ruff: noqa
from speller.desktop.environment import has_display, is_wayland, require_display
