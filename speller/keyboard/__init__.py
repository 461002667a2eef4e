"""What keys mean: layouts, the text, tasks and the prior. No thread, clock or disk."""
