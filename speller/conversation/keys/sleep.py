from speller.conversation.keys.pages import MOON, STAR, WAKE, sleeping  # noqa: F401  # TEMPORARY
