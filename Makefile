PYTHON ?= python3
PROFILE ?= default
BIN := .venv/bin
# Three installations, so that a reader waits only for what the command needs.
BOOK := .venv/.book
LAB := .venv/.lab
DEV := .venv/.installed
# Most modules are never imported, so only those that every command needs are compiled at once.
# The rest are on first use, which must be kept: compiling anew doubles each process's start.
unexport PYTHONDONTWRITEBYTECODE
NEEDED := $(addprefix .venv/lib/python*/site-packages/,numpy scipy pandas sklearn mne matplotlib)
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt

.PHONY: book lab replicate test unit nbval lint bench notebooks record calibrate rehearse \
	check-book clean

book: $(BOOK) ## Execute every page and write _build/html. STRICT=1 fails on a warning.
	$(BIN)/lfpcomp book . --profile $(PROFILE) $(if $(STRICT),--strict)

lab: $(LAB) ## Open the chapters in JupyterLab. OPTIONS go to it, as in OPTIONS=--no-browser.
	LFPCOMP_PROFILE=$(PROFILE) $(BIN)/python -m lfpcomp.book.lab $(OPTIONS)

replicate: $(BOOK) ## Fetch recordings, build the book on them. OPTIONS=--quick, ACCEPT_TERMS=1.
	$(BIN)/lfpcomp replicate . --profile $(PROFILE) \
		$(if $(filter 1,$(ACCEPT_TERMS)),--accept-terms) $(OPTIONS)

test: unit nbval ## Also compare the notebooks' outputs and the recorded results with a fresh run.
	LFPCOMP_PROFILE=default $(BIN)/python -m lfpcomp.ledger.recorded --check

unit: $(DEV)
	LFPCOMP_PROFILE=default $(BIN)/pytest -n 2 --dist loadfile

nbval: $(DEV)
	$(BIN)/python -m lfpcomp.book.notebooks --check $(ONLY)

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy lfpcomp

bench: $(DEV) ## RECORD=1 rewrites the figures on the book's speed page.
	$(BIN)/python -m benchmarks $(if $(RECORD),--record)

notebooks: $(BOOK) ## Renew the outputs in each .ipynb, or only in those of ONLY="a b".
	$(BIN)/python -m lfpcomp.book.notebooks $(ONLY)

record: $(BOOK) ## Rewrite data/results for every data set on disk, or for the studies in ONLY.
	$(BIN)/python -m lfpcomp.ledger.recorded --profile $(PROFILE) $(ONLY)

calibrate: $(BOOK) ## Rewrite data/calibration: every rule on simulations, or the papers in ONLY.
	$(BIN)/python -m lfpcomp.ledger.calibration $(ONLY)

rehearse: $(DEV) ## Run `replicate` against stand-in archives on loopback. SIZE=full is true size.
	$(BIN)/lfpcomp fetch bci4_meg
	$(BIN)/lfpcomp fetch gripforce
	$(BIN)/python -m tests.rehearsal.rehearse $(or $(SIZE),small) $(FOLDER) $(OPTIONS)

check-book: $(DEV) ## Open the built book in headless Chromium.
	$(BIN)/pytest -n 2 tests/book/check_site.py

clean:
	rm -rf _build .lfpcomp_cache

$(BOOK): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "lfpcomp needs Python 3.11 to 3.14, and $(PYTHON) is %d.%d. Name another, as in: make PYTHON=python3.11" % sys.version_info[:2])'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || { echo "$(PYTHON) cannot make a virtual environment. On Debian and Ubuntu, run: sudo apt install python3-venv" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -qq -j 0 -x /tests/ $(NEEDED)
	touch $@

$(LAB): $(BOOK)
	$(INSTALL) --editable ".[lab]"
	touch $@

$(DEV): $(BOOK)
	$(INSTALL) --editable ".[dev]"
	touch $@
