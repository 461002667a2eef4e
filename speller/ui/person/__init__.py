"""What the person sees: the keys and the message."""
