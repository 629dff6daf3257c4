PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
FLOORS ?= .venv-floors
NEWEST ?= .venv-newest
PYTEST = pytest --quiet -rfE --numprocesses auto --maxprocesses 4
TESTS ?= $(addprefix tests/envs/test_,conformance.py pinned_trajectories.py decision_regret.py) \
	tests/core/test_laws.py tests/kernels tests/agents/rl/test_plain_sb3.py

.PHONY: demo check test lint floors newest docs tables entry leaderboard

# Run DDM, DRC and DMTS against their oracles, print the tables and write a report.
demo: $(VENV)/installed-base
	$(BIN)/inventory-gym run demo --out runs/demo --overwrite

# The quick loop: all but the tests that need a process, a browser, training or a long run.
check: lint
	$(BIN)/$(PYTEST) -m "not slow"

# All tests, and the manual.
test: lint docs
	$(BIN)/$(PYTEST) -rfEs

# Style, layers and types.
lint: $(VENV)/installed-all
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# The quick tests on PYTHON, with the newest libraries that we allow, and without torch.
newest:
	$(PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/pip install --quiet --editable ".[data]" \
		hypothesis markdown pexpect psutil pytest pytest-xdist
	$(NEWEST)/bin/$(PYTEST) -m "not slow" --skip-missing

# The conformance tests, or TESTS, with each dependency at the lowest version that it may have.
# Old libraries call what their own newest dependencies deprecate, so that warning is allowed.
floors: $(FLOORS)/installed
	NUMBA_CACHE_DIR=$(FLOORS)/numba $(FLOORS)/bin/pytest --quiet -W ignore::DeprecationWarning $(TESTS)

# Build the manual into site/. With -m, Python finds docs/theme/mathml.py.
docs: $(VENV)/installed-all
	$(BIN)/python -m zensical build --strict --clean

# Write docs/tables.md, and play only what runs/tables does not hold.
tables: $(VENV)/installed-all
	$(BIN)/python -m studies.manual_tables runs/tables

# Add a run's scores to the entries that ship with the package, and write their page.
PUBLISH = $(BIN)/inventory-gym leaderboard --data benchmarks/results/leaderboard.json \
	--out docs/leaderboard.md --overwrite \
	--note '[The score](score.md#reading-a-score) explains the reference rows.'

# Play one entry, as in `make entry AGENT=mine=examples/mine.py:Mine`, and no other.
entry: $(VENV)/installed-all
	$(BIN)/inventory-gym score --jobs 2 --agents $(or $(AGENT),$(error Give AGENT=)) \
		--out runs/entry --overwrite $(FLAGS)
	$(PUBLISH) runs/entry

# Play all our own entries, but for those that runs/leaderboard holds already.
LEARNERS = generalist,plug-in,ddm,ddm-discrete,drc,dmts,dmts-multistart
TUNED = ddm-tuned,ddm-discrete-tuned,drc-tuned,dmts-tuned,dmts-multistart-tuned
RIVALS = tracking,cave,burnetas-smith,minibatch-sgd,maxcosd,heuristic-2,empirical,smoothing
YARDSTICKS = facts-only,memorised,sales-as-demand,plug-in-uncensored
SCORE = $(BIN)/inventory-gym score --jobs 2 --agents $(LEARNERS),$(TUNED)
leaderboard: $(VENV)/installed-all
	$(SCORE),$(RIVALS),$(YARDSTICKS) --out runs/leaderboard/test
	$(SCORE) --split shifted --out runs/leaderboard/shifted
	$(SCORE),sales-as-demand --seed 2027 --out runs/leaderboard/fresh-seed
	$(BIN)/inventory-gym score --jobs 2 --families DualSourcing-v0,Pricing-v0 \
		--agents plug-in,ucb,best-dual-index,best-capped-dual-index --out runs/leaderboard/by-name
	$(BIN)/python -m studies.family_posterior runs/leaderboard/posterior
	$(BIN)/python -m studies.generic_rl runs/leaderboard/ppo
	$(PUBLISH) runs/leaderboard/*

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-all: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev,cluster,data,rl,video]"
	touch $@ $(VENV)/installed-base

$(FLOORS)/installed: pyproject.toml
	$(PYTHON) -m venv $(FLOORS)
	grep -oE '[a-z0-9-]+(\[[a-z]+\])?>=[0-9.]+' pyproject.toml | grep -v setuptools \
		| sed -E 's/(\[.*\])?>=/==/' > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet --constraint $(FLOORS)/floors.txt \
		--editable ".[cluster,data,rl,video]" hypothesis pexpect pytest torch==2.13.0
	touch $@
