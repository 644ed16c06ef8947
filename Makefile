PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := core services records blocks controllers systems studies cli

.PHONY: study test lint types docs bench

study: $(VENV)/.base
	$(BIN)/freqloop loss --out out/loss
	@echo "The figure is out/loss/loss.png"

test: $(VENV)/.test
	$(BIN)/pytest -q -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# The folders install under the name freqloop, so mypy reads them through a link of that name.
types: $(VENV)/.dev
	@link=$$(mktemp -d) && trap 'rm -r "$$link"' EXIT && ln -s "$(CURDIR)" "$$link/freqloop" && \
	MYPYPATH=$$link $(BIN)/mypy $(addprefix -p freqloop.,$(PACKAGES))

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ONLY)

$(VENV)/.base: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -e .
	@touch $@

$(VENV)/.test $(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.base
	$(BIN)/pip install -q -e ".[$*]"
	@touch $@
