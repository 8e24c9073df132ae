"""Streams with a measure, and with the other models that a stream filters at each reading."""

import pickle
from contextlib import suppress

import duckdb
import numpy as np
import pytest

import librisk
from support import data

RETURNS, RANGES = (column[2000:2400].copy() for column in data.index_with_range())
RANGES[3::7], RANGES[::11] = np.nan, 0
MODELS = ["garch", "gjr(dist=t, tail=historical)", "realgarch", "two_speed(horizon=3, paths=1000)"]


def filled(method, rows=350, window=300):
    stream = librisk.Stream(window, 0.99, method)
    stream.push_many(RETURNS[:rows], RANGES[:rows])
    return stream


@pytest.mark.parametrize("halt", [0, 20])
@pytest.mark.parametrize("method", [*MODELS, "ensemble"])
def test_a_stream_gives_the_batch_forecast_on_its_window(method, halt):
    returns, ranges = (np.insert(x, 200, np.zeros(halt)) for x in (RETURNS, RANGES))
    stream, start = librisk.Stream(300, 0.99, method), 0
    for end in (280, 300, 301, 400):
        for row in range(start, end):
            stream.push(returns[row], ranges[row])
        stream.refit()
        rows, start = slice(max(end - 300, 0), end), end
        expected = librisk.forecast(returns[rows], 0.99, method, measure=ranges[rows])
        assert stream.forecast() == expected
        np.testing.assert_array_equal(stream.measure(), np.where(ranges > 0, ranges, np.nan)[rows])


@pytest.mark.parametrize("method", MODELS)
def test_a_stream_keeps_its_parameters_until_it_is_given_others(method):
    stream, refitted = filled(method), filled(method)
    with pytest.raises(librisk.NoEstimateError, match="not fitted"):
        stream.forecast()
    fit = librisk.garch_fit(stream.returns(), method, measure=stream.measure())
    stream.set_model(fit)
    refitted.refit()
    assert stream.to_bytes() == refitted.to_bytes()
    expected = librisk.forecast(RETURNS[100:], 0.99, fit.method, measure=RANGES[100:])
    for each in (stream, pickle.loads(pickle.dumps(stream)), filled(fit.method)):
        each.push_many(RETURNS[350:], RANGES[350:])
        assert each.forecast() == expected


@pytest.mark.parametrize("measure", [None, RANGES], ids=["alone", "measured"])
def test_every_volatility_model_can_be_refitted_stored_and_handed_over(measure):
    with pytest.raises(librisk.InvalidArgumentError) as refusal:
        librisk.Method("unknown")
    models = []
    for name in str(refusal.value).partition("one of ")[2].split(", "):
        with suppress(librisk.InvalidArgumentError, librisk.NoEstimateError):
            models.append((name, librisk.garch_fit(RETURNS, name, measure=measure)))
    assert {"garch", "two_speed"} <= dict(models).keys()
    for name, fit in models:
        refitted, given = (librisk.Stream(400, 0.99, name) for _ in range(2))
        refitted.push_many(RETURNS, measure), given.push_many(RETURNS, measure)
        refitted.refit(), given.set_model(fit)
        expected = librisk.forecast(RETURNS, 0.99, name, measure=measure)
        assert pickle.loads(pickle.dumps(refitted)).forecast() == given.forecast() == expected, name


def test_sql_makes_the_same_bytes(db):
    returns, ranges = ([None if np.isnan(x) else x for x in y[:350]] for y in (RETURNS, RANGES))
    returns.insert(9, None)
    ranges.insert(9, 0.5)
    query = """
        SELECT stream, stream_measure(stream), stream_forecast(stream).var FROM (
            SELECT stream_refit(stream_push(stream_push(
                stream_push_many(stream_new(300, 0.99, 'gjr'), ?, ?), -0.01, 0.02), 0.01, NULL)
            ) AS stream)"""
    saved, measure, var = db.execute(query, [returns, ranges]).fetchone()
    stream = filled("gjr")
    stream.push(-0.01, 0.02)
    stream.push(0.01)
    stream.refit()
    assert (saved, var) == (stream.to_bytes(), stream.forecast().var)
    assert measure[-2:] == [0.02, None] and len(measure) == 300
    assert db.execute("SELECT stream_measure(stream_new(300, 0.99, 'gjr'))").fetchone() == (None,)
    for arguments, words in [
        ("[0.1, 0.2], [0.1]", "the length of measure is 1"),
        ("[0.1, 0.2], [0.1, -1]", "reading 2 of 2 is -1"),
    ]:
        with pytest.raises(duckdb.InvalidInputException, match=words):
            db.execute(f"SELECT stream_push_many(?, {arguments})", [saved])
    assert db.execute("SELECT stream_push_many(?, NULL, NULL)", [saved]).fetchone() == (saved,)


@pytest.mark.parametrize("method", ["garch", "ensemble"])
def test_a_return_that_is_pushed_alone_has_no_reading(method):
    stream, ranges = librisk.Stream(400, 0.99, method), RANGES.copy()
    stream.push_many(RETURNS[:50])
    assert stream.measure() is None and b"measured" not in stream.to_bytes()
    stream.push_many(RETURNS[50:390], RANGES[50:390])
    stream.push_many(RETURNS[390:])
    stream.refit()
    ranges[:50] = ranges[390:] = np.nan
    assert stream.forecast() == librisk.forecast(RETURNS, 0.99, method, measure=ranges)


def test_a_refusal_changes_nothing():
    measured, plain = filled("garch(dist=t)"), librisk.Stream(300, 0.99, "garch(dist=t)")
    plain.push_many(RETURNS)
    measured.refit(), plain.refit()
    historical, given = librisk.Stream(300), filled("garch(dist=t, nu=5)")

    def fit(method, measure=RANGES):
        return librisk.garch_fit(RETURNS, method, measure=measure)

    for stream, call, arguments, words in [
        (measured, "push", (0.01, -0.01), r"measure\[350\] is -0.01"),
        (measured, "push", (0.01, np.inf), "is inf"),
        (measured, "push", (np.nan, 0.01), "must be finite"),
        (measured, "push_many", ([0.01, 0.02], [0.01, -0.01]), r"measure\[1\]"),
        (measured, "push_many", ([0.01, 0.02], [0.01]), "the length of measure"),
        (measured, "set_model", (fit("garch(dist=t)", None),), "with a measure"),
        (measured, "set_model", (fit("garch"),), "the stream's method"),
        (measured, "set_model", (fit("gjr(dist=t)"),), "the stream's method"),
        (measured, "set_model", (fit("garch(dist=t, mean=zero)"),), "the stream's method"),
        (given, "set_model", (fit("garch(dist=t)"),), "the stream's method"),
        (plain, "set_model", (fit("garch(dist=t)"),), "without a measure"),
        (plain, "push", (0.01, 0.01), "a model of the returns alone"),
        (historical, "push", (0.01, 0.01), "one that uses a measure"),
        (historical, "push_many", ([0.01], [0.01]), "one that uses a measure"),
    ]:
        before = stream.to_bytes()
        with pytest.raises(librisk.RiskError, match=words):
            getattr(stream, call)(*arguments)
        assert stream.to_bytes() == before


def test_a_stream_whose_readings_stop_has_no_estimate():
    stream = filled("garch")
    stream.refit()
    stream.push_many(RETURNS[:150])
    for call in (stream.forecast, stream.refit):
        with pytest.raises(librisk.NoEstimateError, match="reading"):
            call()
