"""A classifier that is not ours: finding its code, using it as a stage, and storing it."""
