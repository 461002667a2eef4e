"""How fast and how truly a recorded person would type."""
