"""The message, the keys and pages, the call, and what to say. No thread, clock or disk."""
