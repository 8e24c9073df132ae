# Goes to extensions/risk/description.yml in duckdb/community-extensions, once the three values in
# capitals are filled in.
extension:
  name: risk
  description: Value at risk, expected shortfall, GARCH, extreme values and backtests as aggregate and window functions
  version: 0.1.1
  language: Rust
  build: cargo
  license: MIT OR Apache-2.0
  excluded_platforms: "wasm_mvp;wasm_eh;wasm_threads;windows_amd64_rtools;linux_amd64_musl;linux_arm64_musl"
  requires_toolchains: "rust;python3"
  maintainers:
    - GITHUB_USER

repo:
  github: OWNER/librisk
  ref: COMMIT

docs:
  hello_world: |
    SELECT value_at_risk(ret, 0.95) AS var, expected_shortfall(ret, 0.95) AS es
    FROM (SELECT -day / 1000 AS ret FROM range(1, 101) AS days(day));
  extended_description: |
    Market risk in SQL. A method string such as `'historical'`, `'evt'` or `'gjr(dist=t)'` picks
    the model, `OVER` or `rolling_risk` rolls it through time, and `var_backtest` judges the
    result. VaR and ES are losses in the unit of the input. `librisk.risk_scoreboard` ranks
    methods on a table of prices, and `librisk.risk_functions()` lists every function with an
    example. It needs DuckDB 2.0 or later.
