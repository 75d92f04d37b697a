# Each target sets up what it needs. See docs/install.md.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2

BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --editable
NATIVE := pyproject.toml setup.py $(shell find csrc -name '*.[ch]')
CYTHON := $(wildcard src/jointensor/_core/*.pyx src/jointensor/_core/*.px[di])
C_CHECKS := $(MAKE) --no-print-directory -j$(JOBS) -f tests/c/Makefile

.PHONY: run test lint bench c-test c-sanitize c-portable installs newest platforms clean
.NOTPARALLEL:

run: $(VENV)/has-package
	$(BIN)/jointensor eig lcm -n 20 -d 14

test: $(VENV)/has-test
	$(BIN)/python -m pytest -q -n $(JOBS) --dist worksteal

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON)

bench: $(VENV)/has-test
	$(BIN)/python benchmarks/all.py

c-test:
	$(C_CHECKS) BUILD=release tests example

c-sanitize:
	$(C_CHECKS) BUILD=address tests example
	$(C_CHECKS) BUILD=thread tests

c-portable:
	$(C_CHECKS) BUILD=one-lane tests
	$(C_CHECKS) BUILD=clang tests example
	$(C_CHECKS) BUILD=aarch64 tests example
	$(C_CHECKS) BUILD=clang-aarch64 tests example
	$(C_CHECKS) BUILD=mingw programs

installs:
	PYTHON=$(PYTHON) bash .ci/installs

newest:
	PYTHON=$(PYTHON) bash .ci/newest

platforms:
	PYTHON=$(PYTHON) bash .ci/platforms

clean:
	rm -rf $(VENV) build dist wheelhouse src/*.egg-info src/jointensor/_core/*.so
	rm -rf .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find src tests benchmarks -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("jointensor needs Python 3.11 or later: set PYTHON, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

# Every install compiles the extension, so a larger one also stands for the smaller ones.
$(VENV)/has-package: $(NATIVE) $(CYTHON) | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/has-test: $(NATIVE) $(CYTHON) | $(BIN)/pip
	$(INSTALL) ".[test]"
	@touch $@ $(VENV)/has-package

$(VENV)/has-lint: $(NATIVE) $(CYTHON) | $(BIN)/pip
	$(INSTALL) ".[test,lint]"
	@touch $@ $(VENV)/has-test $(VENV)/has-package
