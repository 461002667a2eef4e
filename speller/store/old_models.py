from speller.store.models import Refit, refit_state, source_path  # noqa: F401  # TEMPORARY
