DEVICE ?= winder
BOARD ?= pico
PYTHON ?= python3

BIN := .venv/bin
READY := .venv/ready
PYTEST := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/pytest -n auto --dist loadgroup
ON_PORT := $(if $(PORT),--port $(PORT))

.PHONY: run test test-slow test-needs lint types board-types flash bench test-board soak docs clean

run: $(READY)
	$(BIN)/nipline sim $(DEVICE) $(ARGS)

test: lint test-needs
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: test-needs
	@scripts/install-test-programs.sh chromium
	$(PYTEST) -m slow $(ARGS)

test-needs: $(READY)
	@scripts/install-test-programs.sh mbpoll
	@$(BIN)/python -m host_tests.downloads

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	@$(MAKE) --no-print-directory --jobs 2 types board-types

types: $(READY)
	$(BIN)/mypy

board-types: $(READY)
	scripts/check-boards.sh

flash: $(READY)
	$(BIN)/nipline flash $(DEVICE) --board $(BOARD) $(ON_PORT) $(ARGS)

bench: $(READY)
	$(BIN)/python -m nipline_tools.benchmark $(ARGS)

test-board: $(READY)
	$(BIN)/python -m host_tests.micropython.on_board $(ON_PORT) $(ARGS)

soak: $(READY)
	$(BIN)/python -m host_tests.soak $(ARGS)

docs: $(READY)
	$(BIN)/python -m nipline_tools.reference

clean:
	rm -rf .venv build dist

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
