# Each target sets up what it needs in .venv. The README gives the same steps without make.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test lint bench clean

demo: .venv/installed
	$(BIN)/elute demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev .venv/stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini
	$(BIN)/lint-imports

# As the command line does: threads only slow a fit down.
export OPENBLAS_NUM_THREADS = 1

# One area alone: make bench AREA=chip
AREA ?= *
bench: .venv/installed-dev
	@status=0; for script in tests/bench/bench_$(AREA).py; do \
		echo "== $$script"; $(BIN)/python -m tests.bench.$$(basename $$script .py) $(PARTS) || status=1; \
	done; exit $$status

clean:
	rm -rf .venv elute-demo

.venv/pyvenv.cfg:
	$(PYTHON) -c "import sys; sys.exit('elute needs Python 3.11 or later' if sys.version_info < (3, 11) else 0)"
	$(PYTHON) -m venv .venv

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e ".[emulator,agilent]"
	touch $@

.venv/installed-dev: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(INSTALL) -e ".[emulator,agilent,dev]"
	touch $@ .venv/installed

# Apart from the other packages, since these stubs stand in for the standard library.
.venv/stubs: .venv/pyvenv.cfg
	$(INSTALL) --upgrade --target $@ micropython-rp2-rpi-pico-stubs==1.29.0.post1
	touch $@
