# Needs only Python 3.11 or newer. If uv is not on the PATH, it is installed under .tools.
PYTHON ?= python3
UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)
RUN := $(UV) run --frozen --python $(PYTHON)

.PHONY: demo test test-all lint bench

demo: | $(UV)
	$(RUN) --no-dev levetid demo

test: | $(UV)
	$(RUN) pytest -n 2 -m 'not slow and not install'

test-all: test | $(UV)
	$(RUN) pytest -n 2 -m 'slow or install'

lint: | $(UV)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: | $(UV)
	$(RUN) --group bench python benchmarks/run.py

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
