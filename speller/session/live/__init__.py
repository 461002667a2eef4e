"""A session with a person at the screen."""
