-- Table macros from prices to a ranked scoreboard of methods. docs/validation.md is their manual.
-- LOAD installs them as librisk.risk_returns and so on. Run this file after it for the bare names,
-- which are temporary: nothing is written to a database.
--
-- The comment above a macro is its entry in librisk.risk_functions(). Its example reads the views of
-- examples/sql/sample_data.sql.
--
-- Tables are found by query_table and columns by struct_extract, so a name is never read as SQL.

-- The returns of a table of prices: symbol, time, ret. With symbol_column := NULL the table is one
-- series, called 'all'. A high_column and a low_column add their true range as `measure`, and a
-- measure_column adds itself. If only the prices are adjusted, unadjusted_column names the plain close.
-- Example: FROM risk_returns('quotes', high_column := 'high', low_column := 'low')
CREATE OR REPLACE TEMP MACRO risk_returns(
    source, symbol_column := 'symbol', time_column := 'day', price_column := 'close',
    log_returns := false, high_column := NULL, low_column := NULL, unadjusted_column := NULL,
    measure_column := NULL
) AS TABLE
WITH risk_quotes AS (
    SELECT struct_extract(struct_insert(risk_row, risk_one_series := 'all'),
                          coalesce(symbol_column, 'risk_one_series')) AS symbol,
           struct_extract(risk_row, time_column) AS time,
           struct_extract(risk_row, price_column)::DOUBLE AS price,
           if(high_column IS NULL, NULL,
              struct_extract(risk_row, coalesce(high_column, price_column)))::DOUBLE AS high,
           if(low_column IS NULL, NULL,
              struct_extract(risk_row, coalesce(low_column, price_column)))::DOUBLE AS low,
           struct_extract(risk_row, coalesce(unadjusted_column, price_column))::DOUBLE AS close,
           struct_extract(risk_row, coalesce(measure_column, price_column))::DOUBLE AS reading
    FROM query_table(source) AS risk_row
    WHERE CASE WHEN (high_column IS NULL) <> (low_column IS NULL)
                    OR (high_column IS NULL AND unadjusted_column IS NOT NULL)
               THEN error('a true range needs both high_column and low_column')
               WHEN high_column IS NOT NULL AND measure_column IS NOT NULL
               THEN error('give high_column and low_column, or measure_column, and not both')
               ELSE true
          END
),
-- How many times above its high or below its low the close is; NULL unless the bar is sound.
risk_bars AS (
    SELECT *, if(high >= low AND low > 0 AND close > 0 AND isfinite(high + close),
                 greatest(close / high, low / close), NULL) AS excess
    FROM risk_quotes
    WHERE price IS NOT NULL AND time IS NOT NULL
),
risk_growth AS (
    SELECT symbol, time,
           CASE WHEN typeof(time) = 'VARCHAR' AND regexp_matches(time::VARCHAR,
                     '(?i)^\d\d?[-/.]|^\d{4}[-/.](\d\d[-/.])?\d\b|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec')
                THEN error(format('the time {} is text that does not sort by date; parse it with strptime',
                                  time::VARCHAR))
                WHEN NOT (price > 0 AND isfinite(price))
                THEN error(format('the price of {} at {} is {}; it must be above 0 and finite',
                                  symbol::VARCHAR, time::VARCHAR, price))
                WHEN time = lag(time) OVER earlier
                THEN error(format('{} has more than one price at {}', symbol::VARCHAR, time::VARCHAR))
                ELSE price / lag(price) OVER earlier
           END AS growth,
           CASE WHEN measure_column IS NOT NULL THEN reading
                WHEN high_column IS NULL OR NOT bool_or(high > low AND excess > 0) OVER series THEN NULL
                WHEN avg((excess > 1.0001)::INTEGER) OVER series > 0.2
                THEN error(format('over a fifth of the prices of {} lie outside their high and low; if only '
                                  || 'the prices are adjusted, name the plain close as unadjusted_column',
                                  symbol::VARCHAR))
                WHEN excess <= 1.01
                THEN system.main.true_range(high * (price / close), low * (price / close),
                                            lag(price) OVER earlier)
           END AS measure
    FROM risk_bars
    WINDOW earlier AS (PARTITION BY symbol ORDER BY time), series AS (PARTITION BY symbol)
)
SELECT COLUMNS(lambda risk_name: risk_name <> 'measure'
                                 OR high_column IS NOT NULL OR measure_column IS NOT NULL)
FROM (SELECT symbol, time, if(log_returns, ln(growth), growth - 1) AS ret, measure
      FROM risk_growth
      WHERE growth IS NOT NULL)
ORDER BY symbol, time;

-- The methods that the macros compare unless they are given others.
-- Example: SELECT risk_default_methods()
CREATE OR REPLACE TEMP MACRO risk_default_methods() AS
    ['historical', 'normal', 'ewma', 'garch', 'fhs', 'gjr(dist=t)', 'ensemble'];

-- Rolling forecasts from a table of prices: symbol, method and the fields of rolling_risk. The row
-- whose time is NULL is the coming period. With a measure, as in risk_returns, the methods that can
-- use it do, and `measured` says which forecasts did.
-- Example: FROM risk_forecasts('quotes', methods := ['ewma'], lookback := 250)
CREATE OR REPLACE TEMP MACRO risk_forecasts(
    source, symbol_column := 'symbol', time_column := 'day', price_column := 'close',
    log_returns := false, methods := risk_default_methods(), lookback := 1000, confidence := 0.975,
    high_column := NULL, low_column := NULL, unadjusted_column := NULL, measure_column := NULL
) AS TABLE
WITH risk_moves AS (
    SELECT *, coalesce(measure <> 0 AND NOT isnan(measure), false) AS has_reading
    FROM (FROM risk_returns(source, symbol_column, time_column, price_column, log_returns,
                            high_column, low_column, unadjusted_column, measure_column)
          UNION ALL BY NAME SELECT NULL::DOUBLE AS measure WHERE false)
),
-- A symbol without any reading is forecast from its returns alone, by the methods that can.
risk_plans AS (
    SELECT symbol, method,
           CASE WHEN high_column IS NULL AND measure_column IS NULL THEN false
                WHEN measure_use(method) = 'optional' THEN has_readings
                ELSE measure_use(method) = 'needed'
           END AS is_given
    FROM (SELECT symbol, bool_or(has_reading) AS has_readings FROM risk_moves GROUP BY symbol),
         (SELECT DISTINCT unnest(methods) AS method)
),
risk_inputs AS NOT MATERIALIZED (
    SELECT m.*, method, is_given
    FROM risk_moves AS m JOIN risk_plans AS p ON p.symbol IS NOT DISTINCT FROM m.symbol
),
risk_runs AS (
    SELECT symbol, method, rolling_risk(ret, time, lookback, confidence, method) AS periods
    FROM risk_inputs WHERE NOT is_given GROUP BY symbol, method
    UNION ALL
    SELECT symbol, method, rolling_risk(ret, time, lookback, confidence, method, measure)
    FROM risk_inputs WHERE is_given GROUP BY symbol, method
),
-- A window needs readings on half of its rows, and so does each one that its fit may come from.
risk_windows AS (
    SELECT symbol, method, time, lead(time) OVER earlier AS period,
           if(row_number() OVER earlier < lookback, NULL, avg(has_reading::INTEGER) OVER (
               earlier ROWS if(contains(risk_method(method), 'window=growing'), 1e9, lookback - 1)::BIGINT
               PRECEDING) >= 0.5) AS has_enough
    FROM risk_inputs
    WHERE is_given
    WINDOW earlier AS (PARTITION BY symbol, method ORDER BY time)
),
risk_fits AS (
    SELECT symbol, method, period, bool_and(has_enough) OVER (
               PARTITION BY symbol, method ORDER BY time
               ROWS coalesce(try_cast(regexp_extract(risk_method(method), 'refit_every=(\d+)', 1) AS BIGINT), 1) - 1
               PRECEDING) AS has_enough
    FROM risk_windows
)
SELECT COLUMNS(lambda risk_name: risk_name <> 'measured'
                                 OR high_column IS NOT NULL OR measure_column IS NOT NULL)
FROM (SELECT f.*, coalesce(has_enough AND f.var IS NOT NULL, false) AS measured
      FROM (SELECT symbol, method, unnest(periods, recursive := true) FROM risk_runs) AS f
      LEFT JOIN risk_fits AS w ON w.symbol IS NOT DISTINCT FROM f.symbol AND w.method = f.method
                              AND w.period IS NOT DISTINCT FROM f.time)
ORDER BY symbol, method, time;

-- Ranks anyone's forecasts: a table of symbol, method, time, ret, var and es at `confidence`.
-- Each method is scored on its own days, and losses are compared only between methods with the same
-- gaps. Otherwise fewer gaps rank first, and then the gaps with the milder worst day. So no method
-- gains by abstaining, or changes another's scores. One with no day at all is listed last, unranked.
-- Example: WITH own AS (SELECT 'A' AS symbol, 'ewma' AS method, * FROM forecasts)
--          FROM risk_ranking('own', 0.975)
CREATE OR REPLACE TEMP MACRO risk_ranking(source, confidence) AS TABLE
WITH risk_losses AS MATERIALIZED (
    SELECT f.symbol, f.method, f.time, f.ret, f.var, f.es,
           if(f.time IS NULL, NULL, period_fz0_loss(f.ret, f.var, f.es, confidence)) AS loss
    FROM query_table(source) AS f
),
risk_scored AS MATERIALIZED (
    FROM risk_losses
    WHERE loss IS NOT NULL
    WINDOW period AS (PARTITION BY symbol, time)
    QUALIFY CASE WHEN typeof(time) = 'VARCHAR' AND regexp_matches(time::VARCHAR,
                      '(?i)^\d\d?[-/.]|^\d{4}[-/.](\d\d[-/.])?\d\b|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec')
                 THEN error(format('the time {} is text that does not sort by date; parse it with strptime',
                                   time::VARCHAR))
                 WHEN count(*) OVER (PARTITION BY symbol, time, method) > 1
                 THEN error(format('{} has more than one forecast at {}', method::VARCHAR, time::VARCHAR))
                 WHEN min(ret) OVER period <> max(ret) OVER period
                 THEN error(format('ret differs between methods at {}; they must forecast the same '
                                   || 'return, over the same horizon', time::VARCHAR))
                 ELSE true
            END
),
risk_days AS (
    SELECT symbol, time, min(ret) AS ret
    FROM risk_losses
    WHERE time IS NOT NULL AND ret IS NOT NULL
    GROUP BY symbol, time
),
risk_methods AS (SELECT DISTINCT symbol, method FROM risk_losses),
risk_gaps AS (
    SELECT m.symbol, m.method, list(d.time ORDER BY d.time) AS gaps, min(d.ret) AS worst_missed
    FROM risk_methods AS m
    JOIN risk_days AS d ON d.symbol IS NOT DISTINCT FROM m.symbol
    ANTI JOIN risk_scored AS s ON s.symbol IS NOT DISTINCT FROM m.symbol
                              AND s.method IS NOT DISTINCT FROM m.method AND s.time = d.time
    GROUP BY m.symbol, m.method
),
-- Methods with the same gaps are in one league, and a lower league ranks first.
risk_entrants AS MATERIALIZED (
    SELECT m.symbol, m.method, coalesce(len(gaps), 0) AS missing,
           dense_rank() OVER (PARTITION BY m.symbol
                              ORDER BY coalesce(len(gaps), 0), worst_missed DESC, gaps) AS league
    FROM risk_methods AS m
    LEFT JOIN risk_gaps AS g ON (g.symbol, g.method) IS NOT DISTINCT FROM (m.symbol, m.method)
),
risk_scores AS (
    SELECT symbol, method,
           fz0_loss(ret, var, es, confidence) AS fz0_loss,
           var_backtest(ret, var, confidence ORDER BY time) AS var_tests,
           es_backtest(ret, var, es, confidence) AS es_tests
    FROM risk_scored
    GROUP BY symbol, method
),
risk_sets AS (
    SELECT symbol, unnest(any_value(entrants)) AS method,
           unnest(model_confidence_set(losses ORDER BY time).p_value) AS mcs_p
    FROM (SELECT s.symbol, league, time, list(s.method ORDER BY s.method) AS entrants,
                 list(loss ORDER BY s.method) AS losses
          FROM risk_scored AS s
          JOIN risk_entrants AS e ON (e.symbol, e.method) IS NOT DISTINCT FROM (s.symbol, s.method)
          GROUP BY s.symbol, league, time
          HAVING count(*) > 1 OR max(missing) = 0)
    GROUP BY symbol, league
)
SELECT e.symbol,
       if(fz0_loss IS NULL, NULL,
          rank() OVER (PARTITION BY e.symbol ORDER BY fz0_loss IS NULL, league, fz0_loss)) AS rank,
       e.method,
       fz0_loss,
       mcs_p,
       coalesce(var_tests.observations, 0) AS days,
       missing,
       var_tests.breaches,
       var_tests.expected_breaches,
       var_tests.zone,
       var_tests.kupiec_exact_p,
       var_tests.independence_p,
       es_tests.min_bias_relative_p AS es_p
FROM risk_entrants AS e
LEFT JOIN risk_scores AS s ON (s.symbol, s.method) IS NOT DISTINCT FROM (e.symbol, e.method)
LEFT JOIN risk_sets AS m ON (m.symbol, m.method) IS NOT DISTINCT FROM (e.symbol, e.method)
ORDER BY e.symbol, rank NULLS LAST, e.method;

-- Each symbol's methods, ranked by their rolling forecasts: risk_ranking of risk_forecasts. With a
-- measure, `measured_days` counts the days on which each method used it.
-- Example: FROM risk_scoreboard('quotes', methods := ['historical', 'ewma'], lookback := 250)
CREATE OR REPLACE TEMP MACRO risk_scoreboard(
    source, symbol_column := 'symbol', time_column := 'day', price_column := 'close',
    log_returns := false, methods := risk_default_methods(), lookback := 1000, confidence := 0.975,
    high_column := NULL, low_column := NULL, unadjusted_column := NULL, measure_column := NULL
) AS TABLE
WITH risk_rolled AS MATERIALIZED (
    FROM risk_forecasts(source, symbol_column, time_column, price_column, log_returns, methods,
                        lookback, confidence, high_column, low_column, unadjusted_column,
                        measure_column)
),
risk_uses AS (
    SELECT symbol, method, count(time) AS measured_days
    FROM (FROM risk_rolled UNION ALL BY NAME SELECT false AS measured WHERE false)
    WHERE measured AND es > 0
    GROUP BY symbol, method
)
SELECT COLUMNS(lambda risk_name: risk_name <> 'measured_days'
                                 OR high_column IS NOT NULL OR measure_column IS NOT NULL)
FROM (SELECT r.*, coalesce(measured_days, 0) AS measured_days
      FROM risk_ranking('risk_rolled', confidence) AS r
      LEFT JOIN risk_uses AS u ON u.symbol IS NOT DISTINCT FROM r.symbol AND u.method = r.method)
ORDER BY symbol, rank NULLS LAST, method;

-- A row for each node of the hierarchy whose keys are the columns `levels`, widest first: its VaR
-- and ES, its contributions to its parent's, and its summed vector.
-- The table is read once, and the nodes above the leaves are summed from the leaves' exact parts.
-- Example: SELECT path, var, es, component_es FROM risk_drilldown('trades', ['desk', 'book'])
CREATE OR REPLACE TEMP MACRO risk_drilldown(
    source, levels, pnl_column := 'pnl', confidence := 0.99, method := 'historical', smooth := true
) AS TABLE
WITH risk_groups AS (
    SELECT COLUMNS(list_append(levels, 'risk_top')),
           pnl_sum_parts(COLUMNS([pnl_column])) AS risk_parts,
           count(COLUMNS([pnl_column])) AS risk_trades, count(*) AS risk_rows
    FROM (SELECT *, 0 AS risk_top FROM query_table(source))
    GROUP BY ALL
),
-- COLUMNS keeps the table's order, so each key is looked up by its name.
risk_keyed AS (
    SELECT [UNPACK(COLUMNS(list_append(levels, 'risk_top'))::VARCHAR)] AS keys,
           [UNPACK(lower(alias(COLUMNS(list_append(levels, 'risk_top')))))] AS names,
           risk_parts, risk_trades, risk_rows
    FROM risk_groups
),
risk_leaves AS MATERIALIZED (
    SELECT [keys[list_position(names, lower(risk_level))] FOR risk_level IN levels::VARCHAR[]] AS leaf,
           risk_parts, risk_trades, risk_rows
    FROM risk_keyed
),
risk_nodes AS MATERIALIZED (
    SELECT leaf[:depth] AS path, pnl_sum(part) AS pnl,
           sum(risk_trades) FILTER (place = 1)::BIGINT AS trades,
           sum(risk_rows - risk_trades) FILTER (place = 1)::BIGINT AS missing
    FROM (SELECT *, unnest(coalesce(risk_parts, [NULL])) AS part,
                 generate_subscripts(coalesce(risk_parts, [NULL]), 1) AS place
          FROM risk_leaves),
         range(len(levels) + 1) AS risk_depths(depth)
    GROUP BY ALL
),
risk_figures AS (
    SELECT node.*, pnl_risk(node.pnl, confidence, method) AS own,
           pnl_contribution(node.pnl, parent.pnl, confidence, method, 'smooth=' || smooth) AS share
    FROM risk_nodes AS node
    LEFT JOIN risk_nodes AS parent
           ON parent.path IS NOT DISTINCT FROM if(len(node.path) = 0, NULL, node.path[:-2])
)
SELECT path, own.var, own.es, share.component_var, share.component_es, share.incremental_var,
       share.incremental_es, trades, missing, coalesce(own.status, 'no vectors') AS status, pnl
FROM risk_figures
ORDER BY path;

-- From long tables of prices and positions: portfolio, time, symbols[], returns[] and weights[].
-- Each date in `position_source` lists the whole portfolio at that close, and stands until the next.
-- Positions are money or fractions or, with quantities := true, units that are valued at each close.
-- So the weights are closing ones, NULL before the first date, and a return is NULL without a price.
-- Example: FROM risk_portfolio_history('quotes', 'holdings')
CREATE OR REPLACE TEMP MACRO risk_portfolio_history(
    price_source, position_source, symbol_column := 'symbol', time_column := 'day',
    price_column := 'close', position_column := 'position', portfolio_column := NULL,
    quantities := false
) AS TABLE
WITH risk_lots AS (
    SELECT struct_extract(struct_insert(risk_row, risk_one_portfolio := 'portfolio'),
                          coalesce(portfolio_column, 'risk_one_portfolio')) AS portfolio,
           struct_extract(risk_row, symbol_column) AS symbol,
           struct_extract(risk_row, time_column) AS time,
           struct_extract(risk_row, position_column)::DOUBLE AS amount
    FROM query_table(position_source) AS risk_row
),
risk_held AS MATERIALIZED (
    SELECT portfolio, symbol, time, fsum(amount ORDER BY amount) AS amount
    FROM risk_lots
    WHERE CASE WHEN portfolio IS NULL OR symbol IS NULL OR time IS NULL OR amount IS NULL
               THEN error(format('the position in {} at {} has a NULL; every field must be given',
                                 coalesce(symbol::VARCHAR, 'NULL'), coalesce(time::VARCHAR, 'NULL')))
               ELSE true
          END
    GROUP BY portfolio, symbol, time
),
risk_closes AS MATERIALIZED (
    SELECT struct_extract(risk_row, symbol_column) AS symbol,
           struct_extract(risk_row, time_column) AS time,
           struct_extract(risk_row, price_column)::DOUBLE AS price
    FROM query_table(price_source) AS risk_row
    WHERE struct_extract(risk_row, price_column) IS NOT NULL
      AND struct_extract(risk_row, symbol_column) IN (SELECT symbol FROM risk_held)
),
risk_moves AS MATERIALIZED (FROM risk_returns('risk_closes', 'symbol', 'time', 'price')),
risk_members AS MATERIALIZED (
    SELECT h.portfolio, h.symbol
    FROM (SELECT DISTINCT portfolio, symbol FROM risk_held WHERE amount <> 0) AS h
    LEFT JOIN (SELECT DISTINCT symbol FROM risk_moves) AS m ON m.symbol = h.symbol
    WHERE CASE WHEN m.symbol IS NULL
               THEN error(format('{} is held, but has no two prices to make a return', h.symbol::VARCHAR))
               ELSE true
          END
),
risk_dates AS MATERIALIZED (
    SELECT portfolio, time, try_cast(time AS DATE) AS day,
           bool_and(coalesce(try_cast(time AS TIMESTAMP) = day, false))
               OVER (PARTITION BY portfolio) AS is_bare
    FROM (SELECT DISTINCT portfolio, time FROM risk_held)
),
-- A close also takes the positions of up to three days after it, if they precede the next price's day.
risk_ends AS (
    SELECT portfolio, time,
           least(day + 3, lead(day) OVER (PARTITION BY portfolio ORDER BY time) - 1) AS last_closed
    FROM (SELECT DISTINCT portfolio, time, try_cast(time AS DATE) AS day
          FROM risk_members JOIN risk_moves USING (symbol))
),
risk_periods AS (
    SELECT p.portfolio, p.time, greatest(timed.time, after_hours.time) AS dated
    FROM risk_ends AS p
    ASOF LEFT JOIN (FROM risk_dates WHERE NOT is_bare) AS timed
                ON timed.portfolio = p.portfolio AND timed.time <= p.time
    ASOF LEFT JOIN (SELECT portfolio, day, max(time) AS time FROM risk_dates GROUP BY ALL) AS after_hours
                ON after_hours.portfolio = p.portfolio AND after_hours.day <= p.last_closed
),
risk_cells AS (
    SELECT p.portfolio, p.time, p.dated, a.symbol, m.ret, coalesce(h.amount, 0) AS amount
    FROM risk_periods AS p
    JOIN risk_members AS a ON a.portfolio = p.portfolio
    LEFT JOIN risk_moves AS m ON m.symbol = a.symbol AND m.time = p.time
    LEFT JOIN risk_held AS h ON h.portfolio = p.portfolio AND h.symbol = a.symbol AND h.time = p.dated
),
risk_valued AS (
    SELECT c.portfolio, c.time, c.dated, c.symbol, c.ret,
           CASE WHEN NOT quantities OR c.amount = 0 THEN c.amount
                WHEN q.price IS NULL
                THEN error(format('{} is held at {}, before its first price', c.symbol::VARCHAR, c.time::VARCHAR))
                ELSE c.amount * q.price
           END AS weight
    FROM risk_cells AS c
    ASOF LEFT JOIN (FROM risk_closes WHERE quantities) AS q ON q.symbol = c.symbol AND q.time <= c.time
),
risk_lists AS (
    SELECT portfolio, time, any_value(dated) AS dated,
           list_sort(list({'symbol': symbol, 'ret': ret, 'weight': weight})) AS cells
    FROM risk_valued
    GROUP BY portfolio, time
)
SELECT portfolio, time, [cell.symbol FOR cell IN cells] AS symbols,
       [cell.ret FOR cell IN cells] AS returns,
       if(dated IS NULL, NULL, [cell.weight FOR cell IN cells]) AS weights
FROM risk_lists
ORDER BY portfolio, time;

-- As risk_forecasts, for the portfolios of risk_portfolio_history. Their names are in `symbol`, so that
-- risk_ranking takes it. It has the fields of rolling_portfolio_risk, with the components by symbol.
-- Example: FROM risk_portfolio_forecasts('quotes', 'holdings', methods := ['normal'], lookback := 250)
CREATE OR REPLACE TEMP MACRO risk_portfolio_forecasts(
    price_source, position_source, symbol_column := 'symbol', time_column := 'day',
    price_column := 'close', position_column := 'position', portfolio_column := NULL,
    quantities := false, methods := risk_default_methods(), lookback := 1000, confidence := 0.975,
    options := ''
) AS TABLE
WITH risk_books AS (
    FROM risk_portfolio_history(price_source, position_source, symbol_column, time_column,
                                price_column, position_column, portfolio_column, quantities)
    WHERE CASE WHEN list_count(returns) < len(returns)
                    AND NOT regexp_matches(options, 'missing\s*=\s*(drop|fill)', 'i')
               THEN error(format('{} has no return at {}; the options must say missing=fill or missing=drop',
                                 symbols[list_position(returns, NULL)]::VARCHAR, time::VARCHAR))
               ELSE true
          END
),
risk_runs AS (
    SELECT portfolio, method, any_value(symbols) AS symbols,
           rolling_portfolio_risk(returns, weights, time, lookback, confidence, method,
                                  'weights_at=close,' || options) AS periods
    FROM risk_books, (SELECT DISTINCT unnest(methods) AS method)
    GROUP BY portfolio, method
),
risk_rows AS (SELECT portfolio, method, symbols, unnest(periods, recursive := true) FROM risk_runs)
SELECT portfolio AS symbol, * EXCLUDE (portfolio, symbols) REPLACE (
           coalesce(regexp_replace(status, 'asset \d+ \(from 0\)$', '') || symbols[
               1 + try_cast(regexp_extract(status, 'asset (\d+) \(from 0\)$', 1) AS INTEGER)
           ], status) AS status,
           map(symbols, component_var) AS component_var,
           map(symbols, component_es) AS component_es)
FROM risk_rows
WHERE time IS NULL OR NOT contains(status, 'positions are not known')
ORDER BY portfolio, method, time;
