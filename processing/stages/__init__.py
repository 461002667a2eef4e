"""What every stage of a pipeline shares, and the stages that scale or shrink epochs."""
