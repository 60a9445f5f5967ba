PYTHON ?= $(if $(filter Windows_NT,$(OS)),python,python3)
VENV ?= .venv
GPU_VENV ?= $(VENV)-gpu
# Where an environment has its programs. MSYS2's Python uses bin on Windows too, so Python is asked.
SCRIPTS := $(shell $(PYTHON) -c "import os, sysconfig; print(os.path.basename(sysconfig.get_path('scripts', 'venv')))")
BIN := $(VENV)/$(SCRIPTS)
GPU_BIN := $(GPU_VENV)/$(SCRIPTS)
# The public instances, for `make bench`: see docs/benchmarks.md.
DATA ?=
ONLY ?=

.PHONY: demo test test-quick lint format generate record bench bench-gpu gpu-check

# Each stamp stands for an environment with that extra installed.
$(VENV)/.installed-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	touch $@

demo: $(VENV)/.installed-base
	$(BIN)/python examples/demo.py

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# For use while working: tests/conftest.py says what it holds.
test-quick: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m quick

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against proto/released.binpb
	$(BIN)/python scripts/generate.py --check

format: $(VENV)/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

generate:
	$(PYTHON) scripts/generate.py

# Adds what is new to the record of the public interface. It refuses a breaking change.
record: $(VENV)/.installed-dev
	$(BIN)/buf breaking proto --against proto/released.binpb
	$(BIN)/buf build proto --exclude-source-info --output proto/released.binpb
	$(BIN)/python -m tests.interface.describe

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(if $(DATA),--data '$(DATA)') $(ONLY)

# These two have an environment of their own, since JAX's CUDA plug-in takes 6 GB.
$(GPU_VENV)/.installed: pyproject.toml
	test -x $(GPU_BIN)/pip || $(PYTHON) -m venv $(GPU_VENV)
	$(GPU_BIN)/pip install --quiet --editable '.[bench,cuda]'
	touch $@

# Compiles every search for a GPU, and needs none.
gpu-check: $(GPU_VENV)/.installed
	$(GPU_BIN)/python -m benchmarks.gpu_check $(ONLY)

# Needs an NVIDIA GPU.
bench-gpu: $(GPU_VENV)/.installed
	$(GPU_BIN)/python -m benchmarks $(if $(DATA),--data '$(DATA)') $(or $(ONLY),on-gpu)
