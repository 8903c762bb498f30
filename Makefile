PYTHON ?= python3
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.6.11

.PHONY: setup serve test test-tools servers lint pins

setup: .venv/installed

.venv/installed: pyproject.toml requirements.txt requirements-dev.txt
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet --constraint requirements-dev.txt uv; }
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --requirement requirements.txt --editable .
	$(BIN)/python -m compileall -q fuzzyplex solver_core services api worker
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement requirements-dev.txt
	touch $@

serve: setup
	exec $(BIN)/fuzzyplex serve --demo $(ARGS)

# Three processes keep two cores busy, since many tests wait for servers.
test: .venv/installed-dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 3 --dist loadfile $(ARGS)

# PuLP 4 needs Python 3.12, so the modelling tools are tested again on the newest Python that is installed.
# Where none is as new as that, micromamba takes one from conda-forge.
NEWEST_PYTHON ?= $(shell ls -d $(foreach dir,/usr /usr/local $(HOME)/.pyenv/versions/*,$(dir)/bin/python3.1[2-9]) \
	2>/dev/null | awk -F/ '{print $$NF, $$0}' | sort -V | tail -1 | cut -d' ' -f2)
TOOLS := .venv/tools
CONDA_PYTHON := $(TOOLS)-python/bin/python
TOOLS_PYTHON = $(or $(NEWEST_PYTHON),$(if $(shell command -v micromamba),$(CONDA_PYTHON)))

$(CONDA_PYTHON):
	micromamba create --quiet --yes --prefix $(abspath $(TOOLS)-python) --override-channels --channel conda-forge 'python>=3.12,<3.14'

test-tools: .venv/installed $(filter $(CONDA_PYTHON),$(TOOLS_PYTHON))
	$(BIN)/uv venv --quiet --clear --no-python-downloads --python $(or $(TOOLS_PYTHON),$(BIN)/python) $(TOOLS)
	$(BIN)/uv pip install --quiet --python $(TOOLS) --requirement requirements.txt --constraint requirements-dev.txt \
		hypothesis linopy pandas '$(if $(TOOLS_PYTHON),pulp>=4,pulp)' pyomo pytest
	$(if $(TOOLS_PYTHON),,@echo "PuLP 4 is not tested: it needs Python 3.12, or micromamba to install that.")
	$(TOOLS)/bin/pytest tests/solver_core/formats/modelling

# Servers that Debian lacks. Without them, their tests are skipped.
SERVERS := .venv/servers
CONDA := micromamba create --quiet --yes --override-channels --channel conda-forge --prefix $(CURDIR)/$(SERVERS)

servers:
	test -d $(SERVERS)/redis-8 || $(CONDA)/redis-8 'redis-server>=8.6'
	test -d $(SERVERS)/redis-6 || $(CONDA)/redis-6 'redis-server=6.2'
	test -d $(SERVERS)/valkey || $(CONDA)/valkey valkey-server

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings

PIN := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate --custom-compile-command "make pins"

pins:
	$(PIN) pyproject.toml --output-file requirements.txt
	$(PIN) pyproject.toml --extra dev --constraint requirements.txt --output-file requirements-dev.txt
