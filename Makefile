PYTHON ?= python3
BIN := .venv/bin
export ROS_AUTOMATIC_DISCOVERY_RANGE ?= LOCALHOST

.PHONY: run test lint setup docs

run: setup
	$(BIN)/ball run $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed
	$(BIN)/python scripts/parameter_reference.py > docs/parameters.md

setup: .venv/interfaces

.venv/installed: pyproject.toml
	@command -v $(PYTHON) > /dev/null || \
		{ echo "$(PYTHON) was not found: sudo apt install python3-dev python3-venv" >&2; exit 1; }
	@$(PYTHON) scripts/check_platform.py
	$(PYTHON) -m venv .venv
	@echo "Installing the dependencies and ROS 2; this takes a minute or two."
	$(BIN)/pip install --quiet --editable '.[ros,dev]'
	@touch $@

.venv/interfaces: .venv/installed $(shell find ball_msgs -type f)
	$(BIN)/python -m ball_nodes.wheels.build
	@touch $@
