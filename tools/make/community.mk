# The targets that DuckDB's community-extension builds call. See docs/releasing.md.
COMMUNITY_DIR ?= build

# Their machines cross-compile for these platforms.
TRIPLE_osx_amd64 := x86_64-apple-darwin
TRIPLE_osx_arm64 := aarch64-apple-darwin
TRIPLE_windows_amd64_mingw := x86_64-pc-windows-gnu
TRIPLE := $(TRIPLE_$(DUCKDB_PLATFORM))
COMMUNITY_OUT = $(or $(CARGO_TARGET_DIR),target)/$(TRIPLE:%=%/)$@

.PHONY: configure configure_ci set_duckdb_version set_duckdb_tag set_duckdb_repository \
    release debug test_release test_debug

# One binary serves every DuckDB from 2.0 on, so there is nothing to check out.
set_duckdb_version set_duckdb_tag set_duckdb_repository:
	@:

# On macOS and Windows, only this step is told which DuckDB to test with.
configure configure_ci:
	@mkdir -p $(COMMUNITY_DIR) && echo "$(DUCKDB_GIT_VERSION)" >$(COMMUNITY_DIR)/duckdb_version

release debug:
	$(TRIPLE:%=CARGO_BUILD_TARGET=% )$(MAKE) build PROFILE=$(@:debug=dev) OUT=$(COMMUNITY_OUT)
	mkdir -p $(COMMUNITY_DIR)/$@/extension/risk
	cp $(COMMUNITY_OUT)/risk.duckdb_extension $(COMMUNITY_DIR)/$@/extension/risk/

test_release test_debug: test_%:
	@tools/scripts/check-extension $(PYTHON) $(COMMUNITY_DIR)/$*/extension/risk/risk.duckdb_extension \
	    "$(or $(DUCKDB_GIT_VERSION),$(shell cat $(COMMUNITY_DIR)/duckdb_version 2>/dev/null))"
