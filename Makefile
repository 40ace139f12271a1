PYTHON ?= python3
BIN := .venv/bin
# Without bytecode, every process compiles the package anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-oldest lint benchmark picture

demo: .venv/.product
	@scripts/system-packages pango
	$(BIN)/regreport run examples/airquality/spec.yaml --out demo-report --format html,pdf,json
	@echo
	@echo "HTML: $(CURDIR)/demo-report/report.html"
	@echo "PDF:  $(CURDIR)/demo-report/report.pdf"

test: .venv/.development
	@scripts/system-packages pango chromium postgresql mariadb
	$(BIN)/pytest -n auto --dist worksteal --cov --cov-report=term-missing:skip-covered

test-oldest: .venv/.development
	@scripts/system-packages pango chromium postgresql mariadb
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --resolution lowest-direct --editable ".[all]" --group test
	.venv/oldest/bin/pytest -n auto --dist worksteal

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/.product
	@scripts/system-packages pango
	$(BIN)/python benchmarks/speed.py $(if $(AGAINST),--against "$(AGAINST)") $(if $(PEER),--peer "$(PEER)")

picture: .venv/.product
	@scripts/system-packages pango poppler
	$(BIN)/python scripts/pictures.py

$(BIN)/pip:
	@PYTHON=$(PYTHON) scripts/system-packages python
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"

.venv/.product: pyproject.toml | $(BIN)/pip
	@echo "Installing regreport into .venv"
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.development: pyproject.toml | $(BIN)/pip
	@echo "Installing regreport, its extras and its test tools into .venv"
	$(BIN)/pip install --quiet --editable ".[all]" --group test --group lint
	@touch $@ .venv/.product
