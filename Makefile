VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test check docs catalogues benchmarks system

demo: system $(VENV)/.installed
	-$(BIN)/speller download
	$(BIN)/speller demo --text "Hello, how are you?"

test: system $(VENV)/.installed
	$(BIN)/pytest -n 6 --dist worksteal

check: system $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/mkdocs build --strict

catalogues: $(VENV)/.installed
	$(BIN)/python .ci/catalogues.py

benchmarks: system $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[benchmarks]"
	$(BIN)/python -m benchmarks

system:
	@sh .ci/debian-packages

$(VENV)/.installed: pyproject.toml constraints.txt | system
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
