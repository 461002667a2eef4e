VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo quick test check docs catalogues reference benchmarks installer installer-trial system

demo: system $(VENV)/.installed
	-$(BIN)/speller download
	$(BIN)/speller demo --text "Hello, how are you?"

# A worker takes a whole file, whose tests share what is costly, in the order that tests/conftest.py gives.
# Python may keep what it compiles, and glibc the memory that is freed, since both are soon needed again.
PYTEST := PYTHONDONTWRITEBYTECODE= MALLOC_TRIM_THRESHOLD_=268435456 MALLOC_MMAP_THRESHOLD_=33554432 \
	$(BIN)/pytest --dist loadfile --no-loadscope-reorder

quick: check
	$(PYTEST) -n auto --maxprocesses 6 -m "not live and not slow"

test: system $(VENV)/.installed
	$(PYTEST) -n 6

check: system $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/mkdocs build --strict
	$(BIN)/pytest -q tests/check_site.py

catalogues: $(VENV)/.installed
	$(BIN)/python .ci/catalogues.py

reference: $(VENV)/.installed
	$(BIN)/python .ci/reference.py

benchmarks: system $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e ".[benchmarks]"
	$(BIN)/python -m benchmarks

# PACK=lzma gives a smaller setup program and takes much longer. PACK=none is the quickest.
PACK := zlib
installer: $(VENV)/.installed
	@sh .ci/debian-packages nsis
	$(BIN)/python -m installer.build --pack $(PACK)

# Tries the setup program that is in dist. LSL is kept on loopback; a network namespace makes sure of it.
LOOPBACK := $(if $(wildcard ../shared/loopback),sh ../shared/loopback)
installer-trial: $(VENV)/.installed
	@sh .ci/debian-packages wine wine64 binutils-mingw-w64-x86-64 openbox xdotool
	$(LOOPBACK) $(BIN)/python -m installer.trial

system:
	@sh .ci/debian-packages

$(VENV)/.installed: pyproject.toml constraints.txt | system
	python3 -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
