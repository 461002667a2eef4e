"""When flashes come, how they look, and whether that is safe."""
