DESIGN ?= irplled5
ARGS ?=
BIN := .venv/bin

.PHONY: sim test export install lint regress bench benchmark

sim: install
	@$(BIN)/lampspice sim "$(DESIGN)" $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

export: install
	@$(BIN)/lampspice export "$(DESIGN)" --to ltspice $(ARGS)

install:
	@sh ci/setup.sh

# mypy needs the three folders under their installed name.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/typecheck/lampspice
	@for folder in netlists generators verify; do ln -sfn ../../../$$folder build/typecheck/lampspice/$$folder; done
	cd build/typecheck && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p lampspice
	cd build/typecheck && ../../$(BIN)/mypy --config-file ../../pyproject.toml ../../ci

regress: install
	@$(BIN)/lampspice regress $(ARGS)

benchmark: install
	$(BIN)/python ci/benchmark_sim.py
	$(BIN)/python ci/benchmark_settling.py $(ARGS)
