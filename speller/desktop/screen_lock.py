# TEMPORARY
# ruff: noqa
from speller.desktop.screen_on import is_locked, lock_warning
