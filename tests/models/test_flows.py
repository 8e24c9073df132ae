"""Flows through SQL, C and Python. Their mathematics is tested in crates/risk-learn/tests."""

import copy
import json
import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import librisk
from support import build, capi, data, flows

NAMES = "['size', 'move']"
PERIODS = f"[sp500, nasdaq], day, [size, move], {NAMES}"
WEIGHTS = [0.7, -0.2]
TRAINING = {"filter": "gjr", "lag": 1, "validation": 0, "epochs": 5}
SPLIT = 1000


@pytest.fixture(scope="module")
def table():
    frame = pd.DataFrame({name: data.index_returns(name)[:1100] for name in ("sp500", "nasdaq")})
    return frame.assign(size=frame["sp500"].abs(), move=frame["nasdaq"]).rename_axis("day")


def parts(rows):
    return rows[["sp500", "nasdaq"]], rows[["size", "move"]]


@pytest.fixture(scope="module")
def flow(table):
    return librisk.flow_fit(*parts(table[:SPLIT]), **TRAINING)


@pytest.fixture(scope="module")
def sql(table):
    """Evaluates an expression over `later`, whose rows each hold the stored `model` too."""
    with build.connect() as db:
        db.from_df(table.reset_index().sample(frac=1, random_state=0)).create("days")
        options = ", ".join(f"{key}={value}" for key, value in TRAINING.items())
        db.execute(
            f"""CREATE TABLE models AS
                SELECT flow_fit({PERIODS}, '{options}') AS model FROM days WHERE day < {SPLIT};
                CREATE VIEW later AS FROM days, models WHERE day >= {SPLIT}"""
        )
        yield lambda call, source="models": db.sql(f"SELECT {call} FROM {source}").fetchall()[0][0]


def assert_same(rows, found):
    """A SQL list of structs against a Python table."""
    expected, rows = found.to_pandas(), pd.DataFrame(rows)
    for name in expected.columns:
        column = rows[name]
        np.testing.assert_array_equal(
            column.to_numpy(expected[name].to_numpy().dtype), expected[name], name
        )


def test_a_stored_flow_is_the_same_in_sql_c_and_python(sql, flow):
    stored = sql("model")
    assert stored == flow.to_bytes() == pickle.loads(pickle.dumps(flow)).to_bytes()
    assert copy.copy(flow).asset_names == ["sp500", "nasdaq"]
    handle = capi.handle("risk_flow_load", stored, len(stored))
    info, described = capi.call("risk_flow_summary", handle), sql("flow_summary(model)")
    assert (info.assets, info.observations, info.nu) == (2, SPLIT - 1, described["nu"])
    assert flow.summary.options == described["options"]
    assert flow.summary.epochs == described["epochs"] == 5
    assert described["options"] == "filter=gjr, epochs=5, validation=0, lag=1"
    assert {feature.pop("name"): feature for feature in described["features"]} == flow.features
    assert_same(described["history"], flow.history)
    with pytest.raises(capi.StatusError, match="capacity is 10"):
        capi.call("risk_flow_save", handle, capi.array(np.zeros(10), "uint8_t"), 10)


def test_points_and_samples_agree(sql, flow):
    given, features = flow.given({"size": 0.03}), "MAP {'size': 0.03}"
    assert sql(f"flow_given(model, {features})") == given.to_bytes()
    point = [[0.01, -0.02]]
    assert sql(f"flow_log_density(model, {point[0]}, {features})") == given.log_density(point)[0]
    latent = sql(f"flow_encode(model, {point[0]})")
    assert latent == flow.encode(point)[0].tolist()
    np.testing.assert_allclose(flow.decode([latent]), point, rtol=1e-9)
    np.testing.assert_allclose([sql(f"flow_decode(model, {latent})")], point, rtol=1e-9)
    drawn = sql("flow_sample(model, 'paths=2500, horizon=2')")
    np.testing.assert_array_equal(drawn, flow.sample(2500, horizon=2, threads=2))


def test_risk_tail_table_and_stress_agree(sql, flow):
    risk = flow.risk(0.99, weights={"nasdaq": -0.2, "sp500": 0.7})
    assert sql(f"flow_risk(model, {WEIGHTS}, 0.99)") == risk.to_dict()
    assert risk.var == pytest.approx(-np.quantile(flow.sample() @ WEIGHTS, 0.01), rel=1e-12)
    assert_same(sql(f"flow_tail_table(model, {WEIGHTS})"), flow.tail_table(weights=WEIGHTS))
    scenarios = "MAP {'crash': MAP {'size': 0.04, 'move': -0.05}, 'odd': MAP {'move': -1}}"
    rows = sql(f"flow_stress(model, {WEIGHTS}, {scenarios})")
    stressed = flow.stress(
        {"crash": {"size": 0.04, "move": -0.05}, "odd": {"move": -1}}, weights=WEIGHTS
    )
    assert_same(rows, stressed)
    assert [row["scenario"] for row in rows] == stressed.index == ["base", "crash", "odd"]
    assert [row["extrapolated_features"] for row in rows] == [[], [], ["move"]]
    assert rows[0]["var_99"] == risk.var


def test_contributions_agree_and_add_up(sql, flow):
    found = sql(f"flow_portfolio_risk(model, {WEIGHTS}, 0.99)")
    ours = flow.portfolio_risk(WEIGHTS, 0.99)
    assert ours.index == ["sp500", "nasdaq"] and found["percent_es"] == ours.percent_es.tolist()
    assert found["var"] == ours.var == flow.risk(0.99, weights=WEIGHTS, resamples=0).var
    assert sum(found["component_var"]) == pytest.approx(found["var"], rel=1e-12)
    call = f"portfolio_risk([sp500, nasdaq], {WEIGHTS}, 0.99, 'flow' ORDER BY day)"
    fitted = f"flow_portfolio_risk(flow_fit([sp500, nasdaq], day), {WEIGHTS}, 0.99)"
    assert sql(call, "days") == sql(fitted, "days") | {"observations": sql("count(*)", "days")}


def test_later_periods_agree(sql, flow, table):
    later = parts(table[SPLIT:])
    assert sql(f"flow_advance(model, {PERIODS})", "later") == flow.advance(*later).to_bytes()
    likelihood, densities = sql(f"flow_loglik(model, {PERIODS})", "later"), flow.loglik(*later)
    assert likelihood["log_densities"] == densities.tolist()
    assert likelihood["mean_loglik"] == pytest.approx(densities.mean())
    generated = sql(f"flow_replicate(model, {PERIODS}, {WEIGHTS}, 'copies=3')", "later")
    replication = flow.replicate(*later, weights=WEIGHTS, copies=3)
    assert_same(generated["comparison"], replication.comparison)
    np.testing.assert_array_equal(generated["scenarios"], replication.scenarios.reshape(300, 2))
    assert generated["comparison"][0]["skewness"] == pytest.approx(stats.skew(later[0] @ WEIGHTS))


@pytest.mark.parametrize("horizon", [1, 7])
def test_backtests_agree(sql, flow, table, horizon):
    options = {"paths": 500, "horizon": horizon}
    text = f"{WEIGHTS}, %s 0.95, 'paths=500, horizon={horizon}'"
    returns, features = parts(table)
    pairs = [
        (
            sql(f"flow_backtest(model, {PERIODS}, {text % ''})", "later"),
            flow.backtest(*parts(table[SPLIT:]), weights=WEIGHTS, threads=2, **options),
        ),
        (
            sql(f"flow_rolling({PERIODS}, {text % '1000,'})", "days"),
            librisk.flow_rolling(returns, 1000, features=features, weights=WEIGHTS, **options),
        ),
    ]
    for rows, found in pairs:
        assert_same(rows[:-1], found)
        days = list(range(SPLIT, 1101 - horizon, horizon))
        assert [row["time"] for row in rows] == [*days, None] and list(found.index) == days
        assert rows[-1]["var"] == found.next.var


def test_one_series_needs_no_lists_or_weights_and_is_the_method(sql, table):
    returns, model = table["sp500"], "flow_fit(sp500, day, 'filter=ewma')"
    var = librisk.flow_fit(returns, filter="ewma").risk(0.99).var
    assert sql(f"flow_risk({model}, 0.99).var", "days") == var
    assert sql(f"flow_tail_table({model})[3].var", "days") == var
    assert sql("value_at_risk(sp500, 0.99, 'flow(filter=ewma)' ORDER BY day)", "days") == var
    assert librisk.value_at_risk(returns, 0.99, "flow(filter=ewma)") == var
    assert sql(f"flow_decode({model}, flow_encode({model}, 0.01))", "days") == pytest.approx(0.01)
    rolled = sql("rolling_risk(sp500, day, 500, 0.99, 'flow')", "days")
    assert rolled == sql("flow_rolling(sp500, day, 500, 0.99)", "days")
    changes = [b["time"] for a, b in zip(rolled, rolled[1:], strict=False) if a["var"] != b["var"]]
    assert changes == [750, 1000]


def test_the_method_works_in_a_scoreboard_and_a_saved_stream(db, sp500):
    db.execute((build.ROOT / "sql" / "macros.sql").read_text())
    db.execute(
        """CREATE VIEW prices AS
           SELECT 'a' AS symbol, day, product(1 + ret) OVER (ORDER BY day) AS close FROM returns"""
    )
    query = "SELECT method FROM risk_scoreboard('prices', methods := ['flow', 'flow(filter=gjr)'])"
    assert db.execute(query).fetchall() == [("flow(filter=gjr)",), ("flow",)]
    stream = librisk.Stream(300, 0.99, "flow")
    stream.push_many(sp500[:300])
    expected = librisk.value_at_risk(sp500[:300], 0.99, "flow")
    assert copy.copy(stream).forecast().var == expected


def test_python_matches_columns_by_name_and_skips_missing_rows(flow, table):
    returns, features = parts(table[SPLIT:])
    expected = flow.loglik(returns, features)
    assert expected.index.equals(returns.index)
    assert flow.loglik(returns.iloc[:, ::-1], features.iloc[:, ::-1]).equals(expected)
    in_polars = (pl.DataFrame(part.to_dict("list")) for part in (returns, features))
    assert flow.loglik(*in_polars).to_list() == expected.tolist()
    gap = features.mask(features.index.to_series() == SPLIT + 5, axis=0)
    assert flow.loglik(returns, gap).equals(flow.loglik(returns.drop(SPLIT + 5), gap.dropna()))
    with pytest.raises(librisk.InvalidArgumentError, match="the flow's own"):
        flow.loglik(returns.rename(columns={"sp500": "dow"}), features)


def test_training_reports_progress_and_can_be_stopped(table):
    def stop(done):
        if done > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        librisk.flow_fit(table["sp500"], progress=stop)


@pytest.mark.parametrize(
    ("call", "source", "words"),
    [
        ("flow_fit(sp500, day)", "days WHERE day < 50", "too few rows: 50"),
        ("flow_fit([sp500, 0.01], day)", "days", "asset 2: no variation"),
        ("flow_fit(if(day = 7, 'nan'::DOUBLE, sp500), day)", "days", "NaN at time 7"),
        ("flow_fit([sp500, nasdaq], day, 'learning_rate=100')", "days", "training diverged"),
        ("flow_fit(sp500, day, [size], ['a', 'b'])", "days", "length of feature_names is 2"),
        ("flow_summary(model[:-2] || 'x'::BLOB)", "models", "damaged"),
        ("flow_risk(model, 0.99)", "models", "number of weights is 0"),
        ("flow_given(model, MAP {'size': NULL})", "models", "feature 'size' is NULL"),
        ("flow_stress(model, [1, 1], MAP {'a': MAP {'vix': 80}})", "models", "feature 'vix'"),
        (f"flow_backtest(model, {PERIODS}, [1, 1], 0.99)", "days, models", "already seen"),
    ],
)
def test_sql_errors_name_the_cause(sql, call, source, words):
    with pytest.raises(duckdb.Error, match=words):
        sql(call, source)


def test_python_errors_name_the_cause(flow, table):
    cases = {
        "must be finite": lambda: librisk.flow_fit(np.full(200, np.nan)),
        "damaged": lambda: librisk.Flow.from_bytes(flow.to_bytes()[:-1]),
        "unknown feature 'vix'": lambda: flow.stress({"a": {"vix": 80}}, weights=WEIGHTS),
        "unknown option 'layer'": lambda: librisk.flow_fit(table["sp500"], layer=2),
        "paths is 1000000000000": lambda: flow.sample(10**12),
        "window is 2000": lambda: librisk.flow_rolling(table["sp500"], 2000),
    }
    for words, wrong in cases.items():
        with pytest.raises(librisk.RiskError, match=words):
            wrong()


def test_the_conditional_flow_beats_the_multivariate_normal_and_t_on_the_banks(reference_dir):
    returns = flows.bank_returns(reference_dir)
    (early, late), features = flows.split(returns), flows.split(flows.bank_features(returns))
    loglik = librisk.flow_fit(early, features[0], lag=1).loglik(late, features[1]).mean()
    for baseline in (flows.multivariate_normal, flows.multivariate_t):
        assert loglik > baseline(early.to_numpy()).logpdf(late).mean() + 0.1


@pytest.mark.parametrize("kind", ["flow", "skewed_flow"])
def test_a_stored_sample_still_gives_what_it_gave_when_written(kind):
    path = build.ROOT / "tests" / "data" / "stored" / "v1" / f"{kind}.bin"
    flow = librisk.Flow.from_bytes(path.read_bytes())
    assert flow.to_bytes() == path.read_bytes()
    found = {
        "log_density": flow.log_density([[0.01, -0.02]])[0],
        "var": flow.risk(0.99, weights=WEIGHTS, horizon=2, paths=1000).var,
    }
    assert found == pytest.approx(json.loads(path.with_suffix(".json").read_text()), rel=1e-12)
