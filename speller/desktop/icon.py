# TEMPORARY
# ruff: noqa
from speller.desktop.shortcuts import copy_icon as draw_icon
