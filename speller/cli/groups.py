from speller.cli.options import with_groups  # noqa: F401  # TEMPORARY
