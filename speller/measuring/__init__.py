"""Calibrations, typing speed and reports."""
