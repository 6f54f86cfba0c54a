PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint clean

demo: .venv/installed
	$(BIN)/pincers run examples/gear.c --time 30 --fresh

# The fast tests of each layer, and a few whole runs.
QUICK := tests/analysis tests/libc tests/monitor tests/logic/test_solver.py tests/ir/test_whole_runs.py \
  $(addprefix tests/frontend/test_,goals.py variants.py premises.py selection.py) \
  tests/native/test_runner.py tests/native/tracing/test_trace.py tests/testing/concolic/test_solver_chain.py \
  $(addprefix tests/proving/,test_bmc.py test_encoding.py intervals/test_engine.py cegar/test_cegar_ranges.py) \
  tests/verification/test_terms.py tests/harness/test_arguments.py tests/store/test_released.py \
  tests/campaign/test_scope.py tests/cli/test_manual.py

quick: lint
	$(BIN)/pytest -n auto $(QUICK)

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $$(find src tools -name '*.[ch]')
	$(BIN)/python -m tools.c_warnings $$(find src tools -name '*.[ch]')

clean:
	rm -rf .venv build dist pincers-out

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	$(BIN)/python -m compileall -q src
	touch $@ .venv/installed
