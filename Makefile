PYTHON ?= python3
VENV ?= .venv
SEED ?= 1
BIN := $(VENV)/bin

.PHONY: verify test lint reports hunt routes bench lowest

verify: $(VENV)/.run
	$(BIN)/dualcheck verify

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 8

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Everything under reports/ but the scoreboard of solvers.
reports: $(VENV)/.run
	$(BIN)/python -m benchmarks.faults reports/faults.md
	$(BIN)/python -m benchmarks.convergence_study reports/convergence-study.md
	for name in penalty_costs two_stage cash_matching goal_programming reservoir lot_sizing; do \
		$(BIN)/python examples/$$name.py reports/examples/$$name || exit; done
	$(BIN)/dualcheck verify

# That scoreboard: half an hour for each solver. It resumes from .hunt/, so remove that folder to start afresh.
hunt: $(VENV)/.solvers
	$(BIN)/python -m benchmarks.hunt .hunt
	$(BIN)/python -m benchmarks.hunt_report .hunt reports/solvers

# The claims about dualcheck's own routes, for about an hour of processor time. It resumes from .routes/.
routes: $(VENV)/.run
	$(BIN)/dualcheck verify discrete-routes continuous-routes --examples 40000 --time-limit 120 --seed $(SEED) --out .routes

bench: $(VENV)/.run
	for name in lp integer points transport normal classics large_inputs long_lists special_cases parallel search reverted exit_check real_bugs; do \
		OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.$$name || exit; done

# The tests again, with every direct dependency at the lower bound that pyproject.toml states.
lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) -c 'import tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
		print(*(r.replace(">=", "==") for rs in (p["dependencies"], *p["optional-dependencies"].values()) \
		for r in rs if ">=" in r), sep="\n")' > $(VENV)-lowest/bounds.txt
	$(VENV)-lowest/bin/pip install -q -c $(VENV)-lowest/bounds.txt -e '.[test]'
	$(VENV)-lowest/bin/pytest -n auto --maxprocesses 8

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.solvers: $(VENV)/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e '.[$*]'
	touch $@
