-- From a table of trades to the tree of their risk, its worst days, and the change since yesterday.
-- It reads the view prices(symbol, day, close) of sql/demo_prices.sql, and needs sql/macros.sql.

CREATE TEMP TABLE trades AS FROM (VALUES
    ('delta one', 'futures', '2018-11-05', 'underlying',    'SP500',    400, NULL, NULL,         NULL),
    ('delta one', 'futures', '2018-12-31', 'underlying',    'SP500',    250, NULL, NULL,         NULL),
    ('delta one', 'spreads', '2018-10-01', 'underlying',    'NASDAQ',   150, NULL, NULL,         NULL),
    ('delta one', 'spreads', '2018-10-01', 'underlying',    'SP500',   -380, NULL, NULL,         NULL),
    ('options',   'income',  '2018-12-03', 'american_put',  'NASDAQ',  -300, 6400, '2019-03-15', 0.29),
    ('options',   'income',  '2018-12-10', 'american_call', 'SP500',   -500, 2650, '2019-03-15', 0.20),
    ('options',   'hedges',  '2018-12-17', 'put',           'SP500',    600, 2300, '2019-06-21', 0.26)
) AS t(desk, book, booked, kind, symbol, quantity, strike, expiry, volatility);

CREATE TEMP TABLE moves AS
SELECT day, list(ret ORDER BY symbol) AS moves, list(symbol ORDER BY symbol) AS factors
FROM (SELECT symbol, time AS day, ret FROM risk_returns('prices'))
GROUP BY day;

-- For each of the last two days, the 500 days up to it.
CREATE TEMP TABLE scenarios AS
SELECT as_of, list(day ORDER BY day)[-500:] AS days, list(moves ORDER BY day)[-500:] AS moves,
       any_value(factors) AS factors
FROM (SELECT day AS as_of FROM moves ORDER BY day DESC LIMIT 2) JOIN moves ON day <= as_of
GROUP BY as_of;

-- Each trade's P&L vector on each of those days.
CREATE TEMP TABLE vectors AS
SELECT as_of, desk, book, book_pnl(moves, [{
           kind: kind, quantity: quantity, spot: close, strike: strike,
           years: (expiry::DATE - as_of) / 365, volatility: volatility, rate: 0.025,
           dividend_yield: 0.02, spot_factor: list_position(factors, symbol), volatility_factor: NULL
       }])[1] AS pnl
FROM scenarios JOIN prices ON day = as_of JOIN trades USING (symbol)
WHERE booked::DATE <= as_of;

CREATE TEMP VIEW today AS FROM vectors WHERE as_of = (SELECT max(as_of) FROM vectors);
CREATE TEMP VIEW yesterday AS FROM vectors WHERE as_of = (SELECT min(as_of) FROM vectors);

-- The tree.
SELECT path, trades, round(var) AS var, round(es) AS es, round(component_var) AS component_var,
       round(incremental_var) AS incremental_var
FROM risk_drilldown('today', ['desk', 'book']);

-- The days behind each desk's ES, and the firm's.
SELECT path, days[scenario] AS day, round(pnl[scenario]) AS pnl
FROM risk_drilldown('today', ['desk']), unnest(pnl_risk(pnl, 0.99).es_scenarios) AS t(scenario),
     (FROM scenarios ORDER BY as_of DESC LIMIT 1)
ORDER BY path, pnl;

-- The change in VaR. The desks' changes of component add up to the firm's change.
SELECT path, round(old.var) AS yesterday, round(new.var) AS today,
       round(coalesce(new.var, 0) - coalesce(old.var, 0)) AS change,
       if(path = [], NULL, round(coalesce(new.component_var, 0) - coalesce(old.component_var, 0)))
           AS change_of_component
FROM risk_drilldown('today', ['desk']) AS new
FULL JOIN risk_drilldown('yesterday', ['desk']) AS old USING (path)
ORDER BY path;
