# Installing, and the baseline of the ABI. See docs/install.md and docs/stability.md.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

INSTALL_ARGUMENTS = "$(OUT)" $(VERSION) "$(DESTDIR)" "$(PREFIX)" "$(LIBDIR)" "$(INCLUDEDIR)"
# Under sudo, cargo is seldom on the PATH; what `make build` left is then installed as it is.
IS_PREBUILT := $(if $(shell command -v cargo),,$(wildcard $(OUT)/risk.duckdb_extension))

.PHONY: install uninstall abi-baseline freeze

install: $(if $(IS_PREBUILT),,build)
	@scripts/install install $(INSTALL_ARGUMENTS)

uninstall:
	@scripts/install uninstall $(INSTALL_ARGUMENTS)

# RELEASE=1 marks the baseline as released; from then on it can only grow.
abi-baseline: build header
	@scripts/require $(PYTHON) nm
	$(PYTHON) -m support.abi $(OUT) $(if $(filter 1,$(RELEASE)),--release)

# At a release: refreezes every interface, and refuses if anything frozen would be lost.
freeze: $(VENV)/requirements-dev.txt
	$(MAKE) abi-baseline RELEASE=1
	PYTHONPATH=bindings/python $(VENV)/bin/python -m support.released
