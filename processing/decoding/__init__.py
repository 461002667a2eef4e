"""From EEG to a key."""
