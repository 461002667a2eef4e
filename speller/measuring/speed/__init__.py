"""Simulated sessions, and the typing speed in them."""
