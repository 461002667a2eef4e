from speller.conversation.phrases import Urgency  # noqa: F401  # TEMPORARY
