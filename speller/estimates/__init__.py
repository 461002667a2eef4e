"""Typing speed, estimated offline from recorded EEG."""
