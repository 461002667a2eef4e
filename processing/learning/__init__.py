"""From EEG to a model."""
