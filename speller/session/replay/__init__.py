"""A session played from a recording."""
