# Each target makes the environment it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# Without cached bytecode, each of a cell's processes would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint docs dev bench chaos latency soak constraints

demo: .venv/.base
	$(BIN)/cellpace demo

test: .venv/.dev
	$(BIN)/python -m tests.warm_up
	$(BIN)/pytest -n 4 --dist worksteal $(PYTEST_FLAGS)

test-slow: .venv/.dev
	$(BIN)/python -m tests.warm_up
	$(BIN)/pytest -n 2 --dist worksteal -m slow $(PYTEST_FLAGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

dev: .venv/.dev

bench: .venv/.bench
	$(BIN)/python -m benchmarks.solvers $(ARGS)

chaos: .venv/.dev
	$(BIN)/python -m benchmarks.chaos $(ARGS)

latency: .venv/.dev
	$(BIN)/python -m benchmarks.latency $(ARGS)

soak: .venv/.dev
	$(BIN)/python -m benchmarks.soak $(ARGS)

# Pins whatever is installed now.
constraints: .venv/.dev .venv/.bench
	$(BIN)/python -m pip list --format freeze --exclude cellpace --exclude pip > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Cellpace into .venv ..."
	@$(INSTALL) -e .
	@touch $@

.venv/.dev: EXTRAS = all,dev
.venv/.bench: EXTRAS = bench
.venv/.dev .venv/.bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[$(EXTRAS)]'
	@touch $@ .venv/.base
