from speller.conversation.history import Said, said_in  # noqa: F401  # TEMPORARY
