# What the system calls its libraries. tools/scripts/package-extension picks DuckDB's platform tag.
KERNEL := $(shell uname -s)
VENV_BIN = $(VENV)/bin

ifneq ($(filter MINGW% MSYS% CYGWIN%,$(KERNEL)),)
EXTENSION_LIBRARY := risk_duckdb.dll
VENV_BIN = $(VENV)/Scripts
# Rust finds Microsoft's linker by itself, and there is no `cc` to ask for.
CC := $(filter-out cc,$(CC))
else ifeq ($(KERNEL),Darwin)
EXTENSION_LIBRARY := librisk_duckdb.dylib
else
EXTENSION_LIBRARY := librisk_duckdb.so
endif
