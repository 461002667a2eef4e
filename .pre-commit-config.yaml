# The checks of `make check`, with the tools in .venv, so their versions are those of constraints.txt.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: python .ci/from_venv.py ruff check --force-exclude
        language: python
        types_or: [python, pyi]
        require_serial: true
      - id: ruff-format
        name: ruff format
        entry: python .ci/from_venv.py ruff format --force-exclude --exit-non-zero-on-format
        language: python
        types_or: [python, pyi, markdown]
        require_serial: true
      # These two judge whole packages, since a change in one file can break another.
      - id: mypy
        name: mypy
        entry: python .ci/from_venv.py mypy
        language: python
        files: \.pyi?$|^pyproject\.toml$
        pass_filenames: false
      - id: lint-imports
        name: import contracts
        entry: python .ci/from_venv.py lint-imports
        language: python
        files: \.pyi?$|^pyproject\.toml$
        pass_filenames: false
