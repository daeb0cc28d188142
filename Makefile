# Every target makes .venv and installs what it needs.
PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard c_kernels/*.c c_kernels/*.h c_kernels/*.py)

.PHONY: demo test test-long validate bench lint docs browser-check c-checks pil yamcs yamcs-check \
	basilisk basilisk-check fuzz flight wheel-check clean

demo: .venv/core.installed
	$(BIN)/bc-sim run mars-orbiter -o out

test: .venv/test.installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

test-long: .venv/test.installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile -m "long and not slow"

validate: .venv/test.installed
	$(BIN)/pytest -m slow -s

bench: .venv/test.installed .venv/bench.installed
	$(BIN)/pytest tests/benchmarks --benchmark-only --benchmark-columns=min,median,rounds

lint: .venv/test.installed .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/docs.installed
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/docs

browser-check: docs .venv/test.installed .venv/browser.installed
	$(BIN)/pytest -m browser tests/browser

c-checks: .venv/core.installed
	$(BIN)/python c_kernels/checks/host.py

pil: .venv/core.installed
	$(BIN)/python c_kernels/checks/pil.py $(PIL)

yamcs: .venv/yamcs.installed
	$(BIN)/bc-sim yamcs $(YAMCS)

yamcs-check: .venv/test.installed .venv/yamcs.installed
	$(BIN)/pytest -m yamcs tests/sim/loop/test_yamcs.py

# A campaign exits 1 when 20 runs are too few for its limits; the comparison judges the arrivals.
basilisk: .venv/basilisk.installed
	rm -rf out/built-in out/basilisk
	for truth in built-in basilisk; do \
	  options="--truth $$truth --gravity-degree 5 -o out/$$truth"; \
	  $(BIN)/bc-sim run mars-orbiter $$options/run || exit; \
	  $(BIN)/bc-sim campaign six-windows --runs 20 $$options/campaign || [ $$? = 1 ] || exit; \
	done
	$(BIN)/python tests/validation/compare_truths.py out

basilisk-check: .venv/test.installed .venv/basilisk.installed
	$(BIN)/pytest -m basilisk tests/sim/world/test_basilisk.py

fuzz: .venv/test.installed
	$(BIN)/python -m tests.support.fuzz $(FUZZ)

flight:
	rm -rf build/flight
	$(PYTHON) c_kernels/bundle_flight.py build/flight

wheel-check: .venv/lint.installed
	bash .ci/install-check wheel "$$(bash .ci/newest-python)"

clean:
	rm -rf .venv build dist out *.egg-info fsw/_c_kernels.*

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/%.installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(filter core,$*),,[$*])'
	$(BIN)/python -m compileall -q fsw ground sim
	touch .venv/core.installed $@
