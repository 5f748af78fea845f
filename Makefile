PYTHON ?= python3
BIN := .venv/bin
C_FILES = $(shell git ls-files --cached --others --exclude-standard '*.c' '*.h')
COMPILER_TESTS := sanitizers or every_level_of_optimisation or zig or test_pio_ or test_qemu

.PHONY: bench demo test test-compilers test-renode test-studies lint format check-install check-lowest results constraints

demo: .venv/.base
	$(BIN)/fogkit demo

test: .venv/.ready
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder --ignore tests/studies --ignore tests/toolchains --ignore tests/sensor/test_renode.py -k 'not ($(COMPILER_TESTS))'

test-compilers: .venv/.ready
	$(BIN)/pytest -n auto --ignore tests/studies --ignore tests/sensor/test_renode.py -k 'toolchains or $(COMPILER_TESTS)'

test-renode: .venv/.ready
	bash .ci/install-renode
	$(BIN)/pytest tests/sensor/test_renode.py

test-studies: .venv/.deep
	$(BIN)/pytest -n auto tests/studies

lint: .venv/.deep node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	PATH="$(CURDIR)/$(BIN):$$PATH" bash .ci/cppcheck

format: .venv/.ready node_modules/.ready
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	npm run --silent format
	$(BIN)/clang-format -i $(C_FILES)

check-install:
	PYTHON="$(PYTHON)" bash .ci/check-install

check-lowest:
	PYTHON="$(PYTHON)" bash .ci/check-lowest

bench: .venv/.ready
	$(BIN)/python -m benchmarks.bench

results: .venv/.ready
	$(BIN)/python -m benchmarks.ankle
	$(BIN)/python -m benchmarks.new_patients
	$(BIN)/python -m benchmarks.wear_learning
	$(BIN)/python -m benchmarks.turning
	$(BIN)/python -m benchmarks.results

constraints:
	$(BIN)/pip freeze --exclude-editable | sed 's/+cpu$$//' > constraints.txt

.venv/.base: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fogkit needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.ready: .venv/.base
	$(BIN)/pip install --quiet -c constraints.txt -e '.[test,lint]'
	touch $@

.venv/.deep: .venv/.ready
	$(BIN)/pip install --quiet -c constraints.txt -e '.[deep]'
	touch $@

node_modules/.ready: package.json
	npm install --silent --ignore-scripts --no-audit --no-fund
	touch $@
