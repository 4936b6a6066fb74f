PYTHON ?= python3
BIN := .venv/bin

# pip compiles nothing in advance, so Python must keep what it compiles on import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test pytest thorough quick lint manual workflow system-browser browser benchmark

demo: .venv/with-local
	$(BIN)/gtc demo

test:
	$(MAKE) --no-print-directory --jobs 2 browser
	$(MAKE) --no-print-directory --jobs 2 pytest lint manual

pytest: .venv/with-dev
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder -m "not thorough"

# Soaks, restarts, and more cases of what `test` covers. Run both before a release.
thorough: .venv/with-dev
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder -m thorough

# No Java and no browser.
quick: lint
	$(BIN)/pytest -n 2 -m "not slow"

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

manual: .venv/with-dev
	$(BIN)/mkdocs build --strict

workflow:
	actionlint

# The report is tested in Chromium: the system's, else Debian's, else Playwright's own.
HAS_CHROMIUM := command -v chromium >/dev/null || command -v chromium-browser >/dev/null

system-browser:
	@$(HAS_CHROMIUM) || { [ "$$(id -u)" = 0 ] && apt-get update -qq \
	&& apt-get install -y -qq --no-install-recommends chromium fonts-dejavu-core >/dev/null; } || true

browser: system-browser .venv/with-dev
	@$(HAS_CHROMIUM) || $(BIN)/playwright install chromium

benchmark: .venv/with-bench
	$(BIN)/python -m benchmarks $(if $(DATA),--data $(DATA)) $(ONLY)

.venv/with-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@
