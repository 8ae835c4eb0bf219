PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint bench

run: $(VENV)/.product
	@mkdir -p out
	@$(BIN)/pmedian solve us-cities:88 -p 5 --front reliable --probabilities daskin --report out/report.html

test: $(VENV)/.test $(VENV)/.browser
	$(BIN)/pmedian compile
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.test $(VENV)/.peers
	@mkdir -p out/benchmarks
	$(BIN)/pytest -m "not table" $(or $(ARGS),benchmarks) --benchmark-quiet --benchmark-json out/benchmarks/run.json; \
		missed=$$?; $(BIN)/python -m benchmarks.summary out/benchmarks/run.json && exit $$missed

$(VENV)/.product: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet "pip>=25.1"
	$(BIN)/python -m pip install --quiet --editable ".[plot]"
	@touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.peers: $(VENV)/.%: $(VENV)/.product
	$(BIN)/python -m pip install --quiet --editable ".[plot,geo,roads,dask]" --group $*
	@touch $@

# Without a browser, the report's browser tests skip and say why.
$(VENV)/.browser: $(VENV)/.test
	@command -v chromium || command -v chromium-browser \
		|| $(BIN)/playwright install --only-shell chromium \
		|| echo "Could not install Chromium; the browser tests will skip."
	@touch $@
