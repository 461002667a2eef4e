"""What the speller needs of the operating system."""
