"""From samples to sound epochs: filtering, cutting, and mending bad channels."""
