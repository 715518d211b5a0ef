PYTHON ?= python3
NEWEST_PYTHON ?= $(shell .ci/newest-python)
VENV ?= .venv
BIN := $(VENV)/bin
ARRAY_TESTS := $(addprefix tests/,linalg identification inference var/test_var.py var/test_arrays.py)

.PHONY: checks demo test test-all test-quick test-newest test-lowest lint docs bench gpu-check clean
.SECONDARY:

demo: $(VENV)/.has-core
	$(BIN)/scojax demo

test: MARKS = not long
test test-all: $(VENV)/.has-test
	$(BIN)/python -m compileall -q scojax tests benchmarks
	$(BIN)/python -m pytest -n 2 --dist loadfile -m "$(MARKS)"

# Every study once against plain NumPy, and every docstring's example.
test-quick: $(VENV)/.has-test
	$(BIN)/python -m pytest -n 2 scojax tests/combinations/test_each.py

# The docstrings and the array layers under the newest JAX, which takes a newer Python than 3.11.
test-newest: .venv-newest/.has-test
	.venv-newest/bin/python -m pytest -n 2 $(if $(SKIP),-k "not ($(SKIP))") scojax $(ARRAY_TESTS)

ifneq ($(VENV),.venv-newest)
.venv-newest/.has-test: pyproject.toml
	$(MAKE) VENV=.venv-newest PYTHON=$(NEWEST_PYTHON) $@
endif

# The suite under the oldest version of each dependency that pyproject.toml allows. Use Python 3.11.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -nE 's/^  "([a-z0-9-]+)>=([0-9.]+)",$$/\1==\2/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/lowest.txt --editable ".[test]"
	.venv-lowest/bin/python -m pytest -n 2 --dist loadfile

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.features
	$(BIN)/python -m benchmarks.arrays
	$(BIN)/python -m benchmarks.targets
	$(BIN)/python -m benchmarks.report

# Compiles for GPUs without one. It takes Linux, 6 GB of CUDA libraries and the newest JAX, hence a newer Python.
gpu-check:
	$(MAKE) VENV=.venv-gpu PYTHON=$(NEWEST_PYTHON) .venv-gpu/.has-cuda12
	JAX_PLATFORMS=cpu .venv-gpu/bin/python -m benchmarks.gpu $(ONLY)

clean:
	rm -rf $(VENV) build dist site

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One install in place of three.
checks: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[lint,docs,test]"
	touch $(addprefix $(VENV)/.has-,lint docs test)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter core,$*),,[$*])"
	touch $@
