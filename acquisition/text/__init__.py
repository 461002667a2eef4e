"""Values as text: files as people save them, and dataclasses as JSON."""
