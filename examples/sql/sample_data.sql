-- The views that the examples of docs/reference/ read. All data are simulated.

-- 1,000 days of two assets with heavy tails, whose volatility rises and falls with `fear`.
CREATE TEMP VIEW basket AS
SELECT day, 0.5 * sin(day / 40) AS fear, [shock * exp(fear) FOR shock IN shocks] AS returns
FROM unnest(correlated_returns([0, 0], [[1e-4, 5e-5], [5e-5, 1e-4]], 1000, 'dist=t, nu=6'))
     WITH ORDINALITY AS draws(shocks, day);

CREATE TEMP VIEW returns AS SELECT day, fear, returns[1] AS ret FROM basket;

-- The two assets' prices, and positions in them.
CREATE TEMP VIEW quotes AS
SELECT symbol, day, 100 * product(1 + returns[asset]) OVER (PARTITION BY symbol ORDER BY day) AS close,
       close * (1 + 0.004 * exp(fear)) AS high, close * (1 - 0.004 * exp(fear)) AS low
FROM basket, (VALUES (1, 'A'), (2, 'B')) AS assets(asset, symbol);

CREATE TEMP VIEW holdings AS
FROM (VALUES ('A', 1, 600), ('B', 1, -400)) AS lots(symbol, day, position);

CREATE TEMP VIEW forecasts AS
SELECT unnest(rolling_risk(ret, day, 250, 0.975, 'ewma'), recursive := true) FROM returns;

-- Each day's loss of those forecasts, and of a constant one.
CREATE TEMP VIEW losses AS
SELECT time, period_quantile_loss(ret, var, 0.975) AS loss_a,
       period_quantile_loss(ret, 0.02, 0.975) AS loss_b
FROM forecasts WHERE ret IS NOT NULL;

CREATE TEMP VIEW fits AS SELECT garch_fit(ret ORDER BY day) AS fit FROM returns;

CREATE TEMP VIEW streams AS
SELECT stream_push_many(stream_new(500, 0.99, 'garch'), list(ret ORDER BY day)) AS stream
FROM returns;

-- A short put on the first risk factor.
CREATE TEMP VIEW book AS
SELECT [{kind: 'put', quantity: -100, spot: 100, strike: 95, years: 0.25, volatility: 0.2,
         rate: 0.03, dividend_yield: 0, spot_factor: 1, volatility_factor: NULL}] AS positions;

-- Six trades of two desks, each with its P&L on the last 500 days.
CREATE TEMP VIEW trades AS
SELECT trade, ['fx', 'rates'][1 + trade % 2] AS desk, 'book ' || (1 + trade % 3) AS book,
       list(1e5 * (trade - 2.5) * returns[1 + trade % 2] ORDER BY day) AS pnl
FROM range(1, 7) AS numbers(trade), basket WHERE day > 500 GROUP BY trade;

CREATE TEMP VIEW margins AS
SELECT unnest(rolling_margin(returns, [600, -400], day, 500, 0.99), recursive := true) FROM basket;

-- One Monte Carlo run in four pieces.
CREATE TEMP VIEW tails AS
SELECT covariance_tail([0], [[1e-4]], [1000], 0.99, first, 25000) AS tail
FROM range(0, 100000, 25000) AS pieces(first);

-- A flow of the first 900 days, and the days after them.
CREATE TEMP VIEW flows AS
SELECT flow_fit(ret, day, [fear], ['fear'], 'epochs=5') AS model FROM returns WHERE day <= 900;

CREATE TEMP VIEW later AS FROM returns WHERE day > 900;

-- Early warnings, the features at each close, and a model of those.
CREATE TEMP VIEW warnings AS SELECT unnest(tail_warning(returns, day), max_depth := 2) FROM basket;

CREATE TEMP VIEW closes AS
SELECT unnest(tail_warning_features(returns, day), max_depth := 2) FROM basket;

CREATE TEMP VIEW warners AS
SELECT tail_warning_fit(map_values(features), next_event, time, map_keys(features)) AS model
FROM closes;
