"""Plans, sources, and putting a session together."""
