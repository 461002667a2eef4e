"""Samples on their way: from a stream, through the clock fit and the ring buffer, to the disk."""
