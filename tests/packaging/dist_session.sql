-- What a DuckDB that has only the extension must print alike on every platform.
CREATE TABLE returns AS
SELECT day, (day * day * 7919 % 1009 - day * day * day % 1013) * (15 + abs(day % 90 - 45)) / 1e6 AS ret
FROM range(400) AS days(day);
CREATE TABLE prices AS SELECT 'A' AS symbol, day, 100 + 50 * ret AS close FROM returns;

SELECT risk_version(), count(*) FROM librisk.risk_functions();
SELECT method, value_at_risk(ret, 0.99, method ORDER BY day)
FROM returns, unnest(['historical', 'evt', 'gjr(dist=t)', 'ensemble']) AS methods(method)
GROUP BY method ORDER BY method;
SELECT method, breaches FROM librisk.risk_scoreboard('prices', lookback := 300) ORDER BY method;

-- An error of ours, then exceptions of DuckDB's that cross our frames. None may end the process.
SELECT value_at_risk(ret, 1.5) FROM returns;
SET threads = 1;
SET memory_limit = '20MB';
SELECT len(rolling_risk((i * i % 1009) / 1e5, i, 250, 0.99)) FROM range(400000) AS days(i);
SELECT sum(hash(draws)) FROM (SELECT correlated_returns([i], [[1.0]], 2000) FROM range(2000) AS means(i)) AS draws;
SET memory_limit = '1GB';
SELECT len(rolling_risk((i * i % 1009) / 1e5, i, 250, 0.99)) FROM range(400000) AS days(i);
