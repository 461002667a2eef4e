# TEMPORARY
# ruff: noqa
from speller.language.models.files import SMALL, USUAL
