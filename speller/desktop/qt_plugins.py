# TEMPORARY
# ruff: noqa
from speller.desktop.environment import qt_plugin_folder as plugin_folder
