# Installing, and the baseline of the ABI. See docs/install.md and docs/stability.md.
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

INSTALL_ARGUMENTS = "$(OUT)" $(VERSION) "$(DESTDIR)" "$(PREFIX)" "$(LIBDIR)" "$(INCLUDEDIR)"
# Under sudo, cargo is seldom on the PATH; what `make build` left is then installed as it is.
IS_PREBUILT := $(if $(shell command -v cargo),,$(wildcard $(OUT)/risk.duckdb_extension))

.PHONY: install uninstall abi-baseline freeze

install: $(if $(IS_PREBUILT),,build)
	@tools/scripts/install install $(INSTALL_ARGUMENTS)

uninstall:
	@tools/scripts/install uninstall $(INSTALL_ARGUMENTS)

# RELEASE=1 marks the baseline as released; from then on it can only grow.
abi-baseline: build header
	@tools/scripts/require $(PYTHON) nm
	PYTHONPATH=tests $(PYTHON) -m support.abi $(OUT) $(if $(filter 1,$(RELEASE)),--release)

# At a release: refreezes every interface, and refuses if anything frozen would be lost.
freeze: venv-dev
	$(MAKE) abi-baseline RELEASE=1
	PYTHONPATH=tests:bindings/python $(VENV)/bin/python -m support.released
