"""All that is on disk: subjects, settings, layouts, words and past sessions."""
