"""Making and judging a subject's models."""
