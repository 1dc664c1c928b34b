# uv picks a Python that levetid supports, unless PYTHON names one. If uv is not on the PATH, it is installed under .tools.
UV := $(shell command -v uv 2>/dev/null || echo .tools/bin/uv)
RUN := $(UV) run --frozen $(if $(PYTHON),--python $(PYTHON))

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
	$(RUN) mypy --platform win32 --cache-dir .mypy_cache/win32

bench: | $(UV)
	$(RUN) --group bench python benchmarks/run.py

.tools/bin/uv:
	$(or $(PYTHON),python3) -m venv .tools
	.tools/bin/python -m pip install --quiet uv
