# Every target sets up what it needs in $(VENV). Another stack: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow lint docs examples wheel reports bench clean

demo: $(VENV)/.package
	$(BIN)/mcmc-check demo

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2 -m 'not slow'

# ONLY may list the folders or files to run.
test-slow: $(VENV)/.test
	$(BIN)/pytest -q -n 2 -m slow $(ONLY)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Any warning is an error, so a broken link or anchor fails the build.
docs: $(VENV)/.docs
	rm -rf site && $(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site . site

# Rewrites the output that the manual shows. ONLY may list the pages.
examples: $(VENV)/.test
	$(BIN)/python scripts/examples.py --write $(ONLY)

# Builds the wheel and runs its demo, in a new environment outside the checkout.
wheel: | $(BIN)/pip
	rm -rf dist && $(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .
	away=$$(mktemp -d) && trap 'rm -rf "$$away"' EXIT && $(BIN)/python -m venv "$$away" \
		&& "$$away/bin/pip" install --quiet dist/*.whl \
		&& cd "$$away" && MCMC_CHECK_CACHE=cache bin/mcmc-check demo

reports: $(VENV)/.reports
	$(BIN)/python -m reports

# R and JAGS come from Debian's packages, which takes root.
bench: $(VENV)/.bench
	@command -v jags >/dev/null && Rscript -e 'library(bayesm); library(posterior)' >/dev/null 2>&1 \
		|| { apt-get update && apt-get install -y r-cran-posterior r-cran-bayesm jags; }
	$(BIN)/python -m benchmarks.peers

clean:
	rm -rf $(VENV) mcmc-check-report reports/built dist site

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.%: pyproject.toml $(VENV)/.package
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
