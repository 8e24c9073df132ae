"""The early warning: no look-ahead, one answer from every interface, and clear errors."""

import json
import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import roc_auc_score

import librisk
from support import build, capi, data

QUICK = {"trees": 20, "min_train": 400}
QUICK_TEXT = "trees=20, min_train=400"


@pytest.fixture(scope="module")
def basket():
    return pd.DataFrame({name: data.index_returns(name)[1700:2500] for name in ("sp500", "nasdaq")})


@pytest.fixture(scope="module")
def features(basket):
    return librisk.tail_warning_features(basket)


@pytest.fixture(scope="module")
def model(features):
    return librisk.tail_warning_fit(features, **QUICK)


@pytest.fixture
def sql(db, basket):
    """Has the tables `basket(day, returns)`, shuffled, and `f(time, features, next_event)`."""
    db.register("wide", basket.rename_axis("day").reset_index().sample(frac=1, random_state=0))
    db.execute("CREATE TABLE basket AS SELECT day, [sp500, nasdaq] AS returns FROM wide")
    db.execute(
        "CREATE TABLE f AS SELECT unnest(tail_warning_features(returns, day), max_depth := 2)"
        " FROM basket"
    )
    return db


def rows_of(sql, call, source="basket", arguments=None):
    return pd.DataFrame(sql.execute(f"SELECT {call} FROM {source}", arguments).fetchall()[0][0])


@pytest.mark.parametrize("known", [400, 652, 653, 700])
@pytest.mark.parametrize(
    "event", [{}, {"threshold_loss": 0.015, "calibration": "isotonic", "start": "base_rate"}]
)
def test_later_data_changes_no_earlier_feature_or_probability(basket, known, event):
    changed = basket.copy()
    changed.iloc[known:] = np.random.default_rng(1).normal(-0.01, 0.05, changed.iloc[known:].shape)
    loss = event.get("threshold_loss")
    before, after = (
        librisk.tail_warning_features(x, threshold_loss=loss).drop(columns="next_event")
        for x in (basket, changed)
    )
    assert_array_equal(before.iloc[:known], after.iloc[:known])
    before, after, cut = (
        librisk.tail_warning(x, **QUICK, **event) for x in (basket, changed, basket.iloc[:known])
    )
    assert_array_equal(before.probability.loc[:known], after.probability.loc[:known])
    assert (before.probability != after.probability).any()
    assert cut.next.probability == before.probability[known]


def test_a_frozen_model_is_the_one_that_the_walk_had_then(basket, features):
    walk, known = librisk.tail_warning(basket, explain=True, **QUICK), 400 + 5 * 63
    frozen = librisk.tail_warning_fit(librisk.tail_warning_features(basket.iloc[:known]), **QUICK)
    said = librisk.tail_warning_explain(frozen, features.iloc[known - 1 : known + 62])
    assert said.calibrated.all() and said.contributions.to_numpy().any()
    assert_array_equal(said.probability, walk.probability.loc[known : known + 62])
    assert_array_equal(said.contributions, walk.contributions.loc[known : known + 62])
    assert_allclose(walk.base_margin + walk.contributions.sum(axis=1), walk.margin, atol=1e-12)
    coming = walk.next
    assert coming.base_margin + sum(coming.contributions.values()) == pytest.approx(coming.margin)


def test_the_event_is_a_breach_of_the_trailing_var_or_of_a_fixed_loss(basket):
    ret = basket @ [0.75, 0.25]
    weights = {"nasdaq": 0.25, "sp500": 0.75}
    walk = librisk.tail_warning(basket, weights, confidence=0.9, event_window=100, **QUICK)
    assert_allclose(walk.threshold, -ret.rolling(100).quantile(0.1).shift()[400:])
    assert_allclose(walk.ret, ret[400:], atol=1e-17)
    assert_array_equal(walk.event, walk.ret < -walk.threshold)
    loss = -walk.ret.nsmallest(3).iloc[-1]
    assert librisk.tail_warning(basket, weights, threshold_loss=loss, **QUICK).event.sum() == 2


def test_results_depend_on_the_seed_but_not_on_threads_units_or_container(basket):
    def margins(returns, **how):
        return np.asarray(librisk.tail_warning(returns, **QUICK, **how).margin)

    expected = margins(basket)
    assert_array_equal(margins(basket, threads=3), expected)
    assert_array_equal(margins(basket.to_numpy().tolist()), expected)
    assert_array_equal(margins(pl.DataFrame(basket.to_dict("list"))), expected)
    assert_allclose(margins(basket * 1024), expected, atol=1e-6)
    assert (margins(basket, seed=1) != expected).any()


def test_progress_rises_to_one_and_can_stop_the_run(basket):
    heard = []
    librisk.tail_warning(basket, progress=heard.append, **QUICK)
    assert heard == sorted(heard) and heard[-1] == 1
    with pytest.raises(ZeroDivisionError):
        librisk.tail_warning(basket, progress=lambda done: 1 / (done < 0.5), **QUICK)


@pytest.mark.parametrize("start", ["blend", "base_rate"])
def test_a_history_without_an_event_gives_small_probabilities(basket, start):
    walk = librisk.tail_warning(basket, threshold_loss=0.5, start=start, **QUICK)
    assert not walk.event.any() and not walk.calibrated.any()
    assert walk.probability.between(0, 0.002, inclusive="neither").all()
    score = librisk.tail_warning_score(walk.probability, walk.ewma_probability, walk.event)
    assert np.isnan([score.auc, score.average_precision, score.auc_lower]).all()
    assert score.events == 0 and score.brier < 1e-5


def test_what_cannot_be_estimated_is_missing(basket, model):
    alone = librisk.tail_warning_features(
        basket.sp500.where(~basket.index.isin(range(300, 330)), 0)
    )
    assert alone[["dispersion", "correlation_20"]].isna().all(axis=None)
    assert alone.warning_signs.notna().any()
    assert alone.volatility_5.isna().tolist() == [True] * 4 + [False] * 796
    assert alone.volatility_20[325] == 0
    assert alone.loc[325, ["skewness_20", "volatility_ratio_5_20"]].isna().all()
    said = librisk.tail_warning_explain(model, alone)
    assert said.probability.isna().tolist() == [True] * 249 + [False] * 551
    assert (said.status[248], said.status[249]) == ("outside the domain", "ok")
    still = librisk.tail_warning(np.zeros((450, 2)), **QUICK)
    assert np.isnan(still.probability).all() and "ok" not in still.status


def test_features_are_matched_by_name_in_any_container(basket, features, model):
    expected = librisk.tail_warning_predict(model, features)
    shuffled = features[features.columns[::-1]].assign(extra=1.0)
    assert_array_equal(librisk.tail_warning_predict(model, shuffled), expected)
    for returns in (basket.to_numpy(), pl.DataFrame(basket.to_dict("list"))):
        table = librisk.tail_warning_features(returns)
        assert librisk.tail_warning_fit(table, **QUICK).to_bytes() == model.to_bytes()
        assert_array_equal(librisk.tail_warning_predict(model, table), expected)
    assert pickle.loads(pickle.dumps(model)).features == list(features)[:-1]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"window_scale": 2}, "needs volatility_5, which is absent"),
        ({"confidence": 0.99}, r"needs event_threshold, not event_threshold\(confidence=0.99\)"),
        ({"threshold_loss": 0.02}, r"not event_threshold\(threshold_loss=0.02\)"),
        ({"threshold_quantile": 0.8}, r"not gpd_shape_60\(threshold_quantile=0.8\)"),
        ({"garch_window": 250}, r"not garch_volatility\(garch_window=250\)"),
    ],
)
def test_features_made_with_other_options_are_refused(basket, model, other, words):
    with pytest.raises(librisk.InvalidArgumentError, match=f"do not match the model.*{words}"):
        librisk.tail_warning_predict(model, librisk.tail_warning_features(basket, **other))


def test_every_window_scale_gives_distinct_names():
    for scale in np.linspace(0.5, 4, 36):
        assert len(librisk.tail_warning_features(np.zeros((3, 2)), window_scale=scale)) == 77


def test_wrong_calls_say_what_is_wrong(basket, features, model):
    walk, fit, predict = (
        librisk.tail_warning,
        librisk.tail_warning_fit,
        librisk.tail_warning_predict,
    )
    for call, words in [
        (lambda: walk(basket[:503]), "too short: it has 503 periods.*min_train=504"),
        (lambda: fit(features[:100]), "too short"),
        (lambda: walk([[0.1, 0.2], [0.1]]), "ragged"),
        (lambda: walk(basket.assign(late=basket.sp500[9:])), "lacks column 'late'"),
        (lambda: walk(basket, [1.0]), "length of weights is 1"),
        (lambda: walk(basket, [0, 0]), "every weight is 0"),
        (lambda: walk(basket, confidence=0.05), "did you mean 0.95"),
        (lambda: walk(basket, threshold_loss=-0.04), "a loss above 0"),
        (lambda: walk(basket, threshold_loss=0.04, confidence=0.99), "unknown option 'confidence'"),
        (lambda: walk(basket, event_window=600), "min_train is 504; it must be above 600"),
        (lambda: walk(basket, depth=9), "depth is '9'"),
        (lambda: walk(np.zeros(250_001)), "at most 250000"),
        (lambda: walk(np.tile(basket, (9, 1)), retrain_every=1, trees=5000), "raise retrain_every"),
        (lambda: fit(features.drop(columns="next_event")), "next_event is absent"),
        (lambda: fit(features.assign(next_event=2)), r"next_event\[0\] is 2"),
        (lambda: fit(features.assign(next_event=np.nan)), "no row can be trained on"),
        (lambda: fit(features.drop(columns="blend_probability")), "start=base_rate"),
        (lambda: predict(model, features.assign(blend_probability=7)), "is 7; it must be a prob"),
        (lambda: predict(model, features.assign(mean_5=np.inf)), "mean_5.*inf"),
        (lambda: predict(model, features.to_numpy()), "a frame or a dict of columns"),
        (lambda: librisk.tail_warning_score([1.5], [0.1], [1]), "probability is 1.5"),
        (lambda: librisk.tail_warning_sensitivity(basket, window_scale=2), "varies both"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            call()


def test_sensitivity_scores_the_runs_that_it_names(basket, sql):
    table = librisk.tail_warning_sensitivity(basket, **QUICK).to_pandas()
    assert_array_equal(
        rows_of(sql, f"tail_warning_sensitivity(returns, day, '{QUICK_TEXT}')"), table
    )
    assert table.brier.nunique() > 3
    row = table.iloc[6]
    walk = librisk.tail_warning(basket, window_scale=2, threshold_quantile=0.8, **QUICK)
    assert (row.window_scale, row.threshold_quantile) == (2, 0.8)
    assert row.auc == pytest.approx(roc_auc_score(walk.event, walk.probability))
    assert row.baseline_auc == pytest.approx(roc_auc_score(walk.event, walk.ewma_probability))


def test_sql_walks_forward_with_the_bits_of_c(basket, sql):
    for weights, given in ((None, ""), ([0.7, 0.3], "[0.7, 0.3], ")):
        walk = librisk.tail_warning(basket, weights, explain=True, **QUICK)
        rows = rows_of(sql, f"tail_warning(returns, day, {given}'{QUICK_TEXT}, explain=true')")
        expected, past, coming = walk.to_pandas(), rows[:-1], rows.iloc[-1]
        assert_array_equal(past[expected.columns], expected)
        assert_array_equal(past.time, expected.index)
        assert_array_equal(pd.DataFrame(list(past.contributions)), walk.contributions)
        assert coming[["time", "event", "ret"]].isna().all()
        assert coming.probability == walk.next.probability
    plain = rows_of(sql, "tail_warning(returns, day)")
    assert len(plain) == 800 - 504 + 1 and plain.contributions.isna().all()

    sql.register("walk", rows)
    score = librisk.tail_warning_score(walk.probability, walk.ewma_probability, walk.event, seed=3)
    query = "SELECT tail_warning_score(probability, ewma_probability, event, time::INT, 'seed=3')"
    assert sql.execute(f"{query} FROM walk").fetchall() == [(score.to_dict(),)]
    alerts = librisk.tail_warning_alerts(walk.probability, walk.event).to_pandas()
    assert_array_equal(rows_of(sql, "tail_warning_alerts(probability, event)", "walk"), alerts)


def test_sql_fits_predicts_and_explains_with_the_bits_of_c(sql, features, model):
    query = (
        "SELECT tail_warning_fit(map_values(features), next_event, time, map_keys(features), $1)"
    )
    [(blob,)] = sql.execute(f"{query} FROM f", [QUICK_TEXT]).fetchall()
    assert blob == model.to_bytes()
    query = """SELECT features, next_event, tail_warning_predict($1, features),
        tail_warning_explain($1, features) FROM f ORDER BY time"""
    maps, events, probabilities, explained = zip(
        *sql.execute(query, [blob]).fetchall(), strict=True
    )
    assert_array_equal(pd.DataFrame(maps).assign(next_event=events).astype(float), features)
    said = librisk.tail_warning_explain(model, features)
    assert_array_equal(np.array(probabilities, float), said.probability)
    assert explained[-1]["contributions"] == said.contributions.iloc[-1].to_dict()
    assert explained[0]["probability"] is None and "is missing" in explained[0]["status"]
    ranking = rows_of(
        sql, "tail_warning_importance($1, list(features ORDER BY -time))", "f", [blob]
    )
    assert_array_equal(ranking, librisk.tail_warning_importance(model, features).to_pandas())


def test_sql_errors(sql, model):
    for query, words in [
        ("tail_warning(returns[1:1 + day % 2], day) FROM basket", "length"),
        ("tail_warning([returns[1], NULL], day) FROM basket", r"returns\[2\] is NULL"),
        ("tail_warning(returns, day) FROM basket WHERE day < 9", "too short"),
        ("tail_warning(returns, day, [1.0]) FROM basket", "length of weights"),
        ("tail_warning_fit(map_values(features), next_event, time, ['a']) FROM f", "of names is 1"),
        ("tail_warning_fit([1, 2], next_event, time, ['a', 'a']) FROM f", "a is repeated"),
        ("tail_warning_predict(model, MAP {'return': 0.0}) FROM m", "do not match the model"),
        ("tail_warning_predict(model[1:99], features) FROM m, f", "damaged"),
    ]:
        sql.execute("CREATE OR REPLACE TABLE m AS SELECT $1 AS model", [model.to_bytes()])
        with pytest.raises(duckdb.Error, match=words):
            sql.execute(f"SELECT {query}").fetchall()


def test_c_refuses_arrays_of_the_wrong_length_and_null_handles(basket, model):
    returns, null = capi.array(basket), capi.NULL
    with pytest.raises(capi.StatusError, match="rows is 296; it must be 297"):
        capi.table("risk_tail_warning", 296, returns, 800, 2, null, null, 296, null, only=("ret",))
    with pytest.raises(capi.StatusError, match="features is NULL"):
        capi.handle("risk_tail_warning_fit", null, null, null)
    assert capi.lib.risk_features_name(null, 0) == null
    assert capi.lib.risk_tail_warning_model_feature(null, 0) == null


@pytest.mark.parametrize("name", ["tail_warning", "tail_warning_ensemble"])
def test_a_stored_model_still_gives_what_it_gave_when_written(name):
    path = build.ROOT / "tests" / "data" / "stored" / "v1" / f"{name}.bin"
    model = librisk.TailWarningModel.from_bytes(path.read_bytes())
    sample = json.loads(path.with_suffix(".json").read_text())
    found = librisk.tail_warning_predict(model, sample["features"])
    assert_allclose(found, sample["probability"], rtol=1e-13)


@pytest.fixture(scope="module")
def ranges(basket):
    """The S&P 500's true range, with a few readings missing."""
    bars = pd.read_csv(data.price_file("sp500"))
    found = librisk.true_range(bars["High"], bars["Low"], bars["Close"].shift())
    readings = pd.Series(np.asarray(found)[1701:2501], basket.index)
    return readings.mask(readings.index % 97 == 0)


@pytest.mark.parametrize("measured", [False, True])
def test_the_ensembles_probability_is_that_of_a_rolling_run(basket, ranges, measured):
    ret, measure = basket["sp500"].to_numpy(), ranges.to_numpy() if measured else None
    # Both runs refit at the 310th return.
    method = "ensemble(version=2, min_obs=100, refit_every=21)"
    pits = librisk.rolling_risk(ret, 310, 0.95, method, measure=measure).pit
    for period in 310 + np.flatnonzero(ret[310:] < 0)[:120:40]:
        options = {"start": "ensemble", "garch_window": 310, "threshold_loss": -ret[period]}
        found = librisk.tail_warning_features(ret, measure=measure, **options)
        assert found["ensemble_probability"][period - 1] == pytest.approx(pits[period - 310])


def test_the_ensemble_adds_one_feature_and_starts_the_trees(basket, features, ranges):
    found = librisk.tail_warning_features(basket, measure=ranges, start="ensemble")
    pd.testing.assert_frame_equal(found.drop(columns="ensemble_probability"), features)
    bare = {"start": "ensemble", "trees": 0, "calibration": "none", "explain": True}
    walk = librisk.tail_warning(basket, measure=ranges, **bare)
    assert_allclose(walk.probability, found["ensemble_probability"][503:-1])
    assert list(walk.contributions) == list(found)[:-1]
    model = librisk.tail_warning_fit(found, start="ensemble", **QUICK)
    with pytest.raises(librisk.InvalidArgumentError, match="needs ensemble_probability"):
        librisk.tail_warning_predict(model, features)
    with pytest.raises(librisk.InvalidArgumentError, match="no ensemble_probability.*same start"):
        librisk.tail_warning_fit(features, start="ensemble")


def test_a_reading_moves_only_later_probabilities(basket, ranges):
    raised = ranges.where(ranges.index < 650, 3 * ranges)
    before, after = (
        librisk.tail_warning(basket, measure=x, start="ensemble", threads=threads, **QUICK)
        for x, threads in [(ranges, 1), (raised, 2)]
    )
    assert_array_equal(before.probability.loc[:650], after.probability.loc[:650])
    assert after.probability[651] > before.probability[651]


def test_a_measure_keeps_to_its_rows_in_sql_and_python(sql, basket, ranges):
    sql.register("readings", ranges.rename("reading").rename_axis("day").reset_index())
    source = "basket JOIN readings USING (day) WHERE day <> 300"
    gapped = basket.mask(pd.Series(basket.index == 300, basket.index), axis=0)
    options, text = {"start": "ensemble", **QUICK}, f"'start=ensemble, {QUICK_TEXT}'"
    walk = librisk.tail_warning(gapped, measure=ranges, **options)
    for weights in ("", "[0.5, 0.5], "):
        found = rows_of(sql, f"tail_warning(returns, day, {weights}{text}, reading)", source)
        assert_array_equal(found.probability[:-1], walk.probability)
    table = rows_of(sql, f"tail_warning_sensitivity(returns, day, {text}, reading)", source)
    assert_array_equal(
        table.brier, librisk.tail_warning_sensitivity(gapped, measure=ranges, **options).brier
    )
    assert table.brier[4] == pytest.approx(((walk.probability - walk.event) ** 2).mean())


def test_a_wrong_measure_is_refused(basket, ranges):
    for measure, start, words in [
        (ranges, "blend", "start=ensemble"),
        (-ranges, "ensemble", r"measure\[1\].*at least 0"),
        (ranges.to_numpy()[1:], "ensemble", "length of measure"),
        (ranges[::-1], "ensemble", "different indexes"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            librisk.tail_warning(basket, measure=measure, start=start)
