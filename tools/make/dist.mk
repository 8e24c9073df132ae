# What a release publishes. See docs/releasing.md.
PLATFORMS ?= linux_amd64 linux_arm64
ACTIONLINT_VERSION := 1.7.12
RELEASE_TOOL = PYTHONPATH=tools $(VENV_BIN)/python -m release --tools $(TOOLS)

.PHONY: dist test-dist check-platforms

dist: venv-dist
	$(RELEASE_TOOL) build $(PLATFORMS)

# The packages must give the bits of the ordinary build.
test-dist: build dist
	RISK_PLATFORMS="$(PLATFORMS)" $(VENV_BIN)/python -m pytest --noconftest tests/packaging/test_dist.py

check-platforms: venv-dist
	$(RELEASE_TOOL) check osx_arm64 windows_amd64
	@command -v actionlint >/dev/null || test -x $(TOOLS)/actionlint/bin/actionlint || { \
	    tools/scripts/require micromamba && micromamba create --quiet --yes --channel conda-forge \
	        --prefix $(abspath $(TOOLS))/actionlint actionlint=$(ACTIONLINT_VERSION) shellcheck; }
	PATH="$$PATH:$(abspath $(TOOLS))/actionlint/bin" actionlint .github/workflows/*.yml
