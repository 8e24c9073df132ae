# PROFILE=dev builds faster, into target/debug.
PROFILE ?= release
PYTHON ?= python3
VENV ?= .venv
TOOLS ?= .tools

CBINDGEN_VERSION := 0.29.4
CARGO_FUZZ_VERSION := 0.13.2
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
OUT := $(or $(CARGO_TARGET_DIR),target)/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
CBINDGEN := $(TOOLS)/bin/cbindgen --quiet --lockfile Cargo.lock crates/risk-capi

export RISK_BUILD_DIR := $(abspath $(OUT))

.NOTPARALLEL:
.PHONY: build demo test test-spark lint docs fuzz bench bench-zuko header generate cbindgen clean

build:
	@tools/scripts/require cargo $(CC)
	cargo build --locked --profile $(PROFILE) -p risk-capi -p risk-duckdb
	tools/scripts/package-extension $(OUT)/$(EXTENSION_LIBRARY) $(OUT)/risk.duckdb_extension $(VERSION)

demo: venv-demo build
	@tools/scripts/demo $(VENV) $(OUT)/risk.duckdb_extension

test: venv-dev build
	cargo test --locked --workspace
	$(VENV)/bin/python -m pytest --numprocesses auto --dist loadfile

test-spark: venv-spark build
	@tools/scripts/require java
	$(VENV)/bin/python -m pytest tests/spark/test_spark.py

lint: venv-dev cbindgen
	@tools/scripts/require cargo-fmt cargo-clippy
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --locked --no-deps -p risk-core -p risk-learn
	tools/scripts/check-packages $(dir $(OUT))packaged
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	@$(CBINDGEN) | diff -u include/risk.h - || { echo "error: run 'make header'" >&2; exit 1; }

# The manual as a site. A broken link or anchor fails it.
docs: venv-docs
	PYTHONPATH=tools $(VENV)/bin/python -m manual build/docs
	$(VENV)/bin/zensical build --clean --strict --config-file build/docs/zensical.toml
	@echo "to read it: $(PYTHON) -m http.server --bind 127.0.0.1 --directory build/docs/site"

# FUZZ_SECONDS is for each libFuzzer target, and FUZZ_CALLS for the C library.
fuzz: venv-dev build
	@tools/scripts/require c++
	@test -x $(TOOLS)/bin/cargo-fuzz || \
	    cargo install cargo-fuzz --version $(CARGO_FUZZ_VERSION) --locked --debug --root $(TOOLS)
	PATH="$(abspath $(TOOLS))/bin:$$PATH" tools/scripts/fuzz $(or $(FUZZ_SECONDS),60)
	PYTHONPATH=tests $(VENV)/bin/python -m fuzz.c_calls $(FUZZ_CALLS)
	PYTHONPATH=tests:bindings/python $(VENV)/bin/python -m fuzz.files 0 1000

# ONLY=name runs just that module of tools/benchmarks/.
bench: venv-dev build
	$(if $(ONLY),,cargo bench --locked --workspace --bench '*')
	PYTHONPATH=tools $(VENV)/bin/python -m benchmarks $(ONLY)

# Optional, since it installs PyTorch: several gigabytes.
bench-zuko: venv-zuko
	$(MAKE) bench ONLY=zuko_flow

header: cbindgen
	$(CBINDGEN) --output include/risk.h

# The reference pages and Python's result classes, from the declarations in Rust.
generate: header build
	PYTHONPATH=tools $(PYTHON) -m generate $(OUT)/risk.duckdb_extension

clean:
	rm -rf build/docs dist target tests/fuzz/target .venv .tools

cbindgen:
	@tools/scripts/require cargo
	@$(TOOLS)/bin/cbindgen --version 2>/dev/null | grep -qx 'cbindgen $(CBINDGEN_VERSION)' || \
	    cargo install cbindgen --version $(CBINDGEN_VERSION) --locked --debug --root $(TOOLS)

include tools/make/platform.mk tools/make/install.mk tools/make/dist.mk tools/make/community.mk

venv-%:
	@tools/scripts/environment $(PYTHON) $(VENV) $*
