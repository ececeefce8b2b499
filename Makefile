PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: demo test end-to-end lint statistical benchmark calibration installation api

demo: $(READY)
	@mkdir -p build
	$(BIN)/netcrc analyse examples/simulated-survey.csv --by district --trait hiv --seed 1 \
		--title "People who inject drugs in Riverside (simulated)" --report build/report.html

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist worksteal

end-to-end: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "end_to_end and not statistical"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

statistical: $(READY)
	$(BIN)/pytest -m statistical -s

# Each script exits with status 1 if it misses a limit. Use `make -i benchmark` to run the rest all the same.
benchmark: $(READY)
	$(BIN)/python benchmarks/analyse.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/network_estimators.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/counts.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/findings.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/sources.py
	$(BIN)/python benchmarks/simulate.py
	$(BIN)/python benchmarks/studies.py
	$(BIN)/python benchmarks/plan.py
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[benchmark]"
	$(BIN)/python benchmarks/ergm.py
	OMP_NUM_THREADS=1 $(BIN)/python benchmarks/shares.py

calibration: $(READY)
	OMP_NUM_THREADS=1 $(BIN)/python -m netcrc.calibration.fit $(OPTIONS)

installation: $(READY)
	$(BIN)/pytest -m installation

api: $(READY)
	$(BIN)/python docs/make_api.py

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "netcrc needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@
