"""Which keys are shown, and how likely each is."""
