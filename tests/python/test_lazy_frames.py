"""A polars LazyFrame gets one clear error, in place of any array of any call."""

import ast

import numpy as np
import pandas as pd
import polars as pl

import librisk
from support.released import python_client

MORE_CALLS = """
black_scholes(['put'], [50], [45], [1], [0.3], [0.03], [0])
dcc_fit(basket)
flow.advance(r, pd.DataFrame({'x': var}))
flow.decode(r)
flow_fit(r, features=pd.DataFrame({'x': var}))
forecast(r, 0.99, 'garch', measure=var)
forecast(basket, 0.99, 'garch', measure=abs(basket))
Hierarchy(800).add(1, ('desk',), r)
implied_volatility(['put'], [50], [45], [1], [3], [0.03], [0])
margin_procyclicality(var, 5)
overlapping_backtest(r, var, 0.95, 2)
Hierarchy(800).what_if(('desk',), r)
pnl_explain([0.01], [1], [[2]], actual=1, levels=[100])
pnl_contribution(r, var, 0.95)
pnl_risk(r)
pnl_sum(basket)
pnl_sum_parts(basket)
risk_drilldown(pd.DataFrame({'pnl': [r]}), ())
rolling_margin(basket, [1, 2], 500)
rolling_portfolio_risk(basket, basket, 500)
sensitivity_pnl(basket, [1, 2], cov, levels=[50, 60])
tail_warning_fit(pd.DataFrame(basket))
tail_warning_predict(model, pd.DataFrame(basket))
Stream(100).push_many(r)
Stream(100, 0.9, 'garch').push_many(r, var)
stress_test([-0.1, -0.2], [1, 2], cov)
tail_warning_features(basket, [1, 2])
true_range(var, var, var)
"""


def with_one_lazy_argument(call, names):
    tree = ast.parse(call, mode="eval")
    for node in [x for x in ast.walk(tree) if isinstance(x, ast.Call)]:
        if ast.unparse(node.func).startswith(("pd.", "np.", "abs", "list")):
            continue
        for argument in [*node.args, *(x.value for x in node.keywords)]:
            value = eval(ast.unparse(argument), names)
            if isinstance(value, np.ndarray | list | pd.DataFrame):
                yield f"{call[: argument.col_offset]}lazy{call[argument.end_col_offset :]}"


def test_every_array_argument_refuses_a_lazy_frame():
    names = python_client.variables() | {"lazy": pl.LazyFrame({"a": [0.01, -0.02]})}
    calls = filter(None, (python_client.CALLS + MORE_CALLS).splitlines())
    outcomes = {}
    for call in (x for line in calls for x in with_one_lazy_argument(line, names)):
        try:
            outcomes[call] = eval(call, names)
        except Exception as error:
            outcomes[call] = error
    assert len(outcomes) > 120
    unclear = {
        call: repr(x)
        for call, x in outcomes.items()
        if not (isinstance(x, librisk.InvalidArgumentError) and "collect()" in str(x))
    }
    assert not unclear, "\n".join(f"{call}: {x}" for call, x in unclear.items())
