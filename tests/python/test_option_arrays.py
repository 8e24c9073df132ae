"""Option functions on arrays and columns."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import librisk
from librisk._base import calls

KINDS = ["call", "put", "american_put", "black76_call", "american_black76_put", "bachelier_call"]
WRONG = librisk.InvalidArgumentError


def price(kind="put", strike=95):
    return librisk.black_scholes(kind, 100, strike, 0.5, 0.2, 0.03).price


@pytest.mark.parametrize("threads", [1, 2])
def test_every_element_has_the_bits_of_a_single_call(threads):
    kinds, strikes = np.array(KINDS)[:, None, None], np.linspace(90, 110, 7)[::-1, None]
    terms = (kinds, 100, strikes, [0, 0.25, 2], 0.3, np.float32(0.5) / 16)
    found = librisk.black_scholes(*terms, threads=threads)
    assert found.price.shape == (6, 7, 3)
    spread = np.broadcast_arrays(*terms)
    for at in np.ndindex(6, 7, 3):
        single = librisk.black_scholes(*(x[at] for x in spread)).to_dict()
        assert {name: x[at] for name, x in found.to_dict().items()} == single
        assert type(single["price"]) is float


def test_hulls_example_and_back():
    # Hull, Options, Futures, and Other Derivatives: the call is 4.76 and the put 0.81.
    prices = librisk.black_scholes(["call", "put"], 42, 40, 0.5, 0.2, 0.1).price
    assert prices.round(2).tolist() == [4.76, 0.81]
    implied = librisk.implied_volatility(("call", "put"), 42, 40, 0.5, prices, 0.1)
    assert implied == pytest.approx([0.2, 0.2], rel=1e-12)


def test_the_library_is_called_once(monkeypatch):
    called, parameters = [], calls._parameters
    monkeypatch.setattr(calls, "_parameters", lambda name: called.append(name) or parameters(name))
    assert len(price(["call", "put"] * 500, np.linspace(50, 150, 1000))) == 1000
    assert called == ["risk_black_scholes_many"] * 2  # To lay out the result, and to call.


@pytest.mark.parametrize(
    ("kind", "strike", "form"),
    [
        (["put", None, "put"], [Decimal(95), 95, None], np.ndarray),
        (iter(["put", np.nan, "put"]), np.array([95, 95, np.nan]), np.ndarray),
        (
            np.ma.array(["put"] * 3, mask=[0, 1, 0]),
            np.ma.array([95] * 3, mask=[0, 0, 1]),
            np.ndarray,
        ),
        (pa.array(["put", None, "put"]), pa.array([95, 95, None]), np.ndarray),
        (pd.Series(["put", None, "put"]), pd.Series([95, 95, None], dtype="Int64"), pd.Series),
        (pd.Series(["put", None, "put"], dtype="category"), [95, 95, None], pd.Series),
        (pd.Series(["put", None, "put"], dtype="string"), [95, 95, None], pd.Series),
        (pl.Series(["put", None, "put"]), pl.Series([95, 95, None]), pl.Series),
        (pl.Series(["put", None, "put"], dtype=pl.Categorical), [95, 95, None], pl.Series),
    ],
)
def test_a_missing_term_gives_a_missing_result(kind, strike, form):
    found = price(kind, strike)
    assert isinstance(found, form)
    np.testing.assert_array_equal(np.asarray(found), [price(), np.nan, np.nan])
    assert form is not pl.Series or found.null_count() == 2


def test_a_series_keeps_its_index_if_it_has_the_shape_of_the_result():
    strikes = pd.Series([90, 95], ["near", "far"])
    assert price(strike=strikes)["far"] == price()
    assert price([["call"], ["put"]], strikes)[1, 1] == price()
    assert price(strike=[]).shape == (0,)
    assert type(price(strike=np.array(95))) is float


@pytest.mark.parametrize(
    ("kind", "strike", "message"),
    [
        ("put", [[95, 95], [-1, -2]], r"option \[1, 0\]: strike is -1"),
        ("put", pd.Series([95, np.inf], ["a", "b"]), r"option \[1\] \(at b\): strike is inf"),
        (["put", "putt"], [95, None], r"option \[1\]: kind is 'putt'"),
        (["put", 1], 95, "kind is 1"),
        (["put", "put\0"], 95, "zero bytes"),
        ([["put"], ["put", "call"]], 95, "kind is"),
        (None, [95], "kind is None"),
        (["put"], None, "strike is None"),
        ("put", ["95"], "numeric"),
        ("put", np.nan, "strike is NaN"),
        (["put"] * 3, [90, 95], r"do not broadcast: kind \(3,\), strike \(2,\)"),
        (pd.Series(["put"], [1]), pd.Series([95], [2]), "different indexes"),
        ("put", pl.DataFrame({"a": [95]}), "strike is a frame"),
        ("put", pd.DataFrame({"a": [95]}), "strike is a frame"),
    ],
)
def test_a_wrong_term_is_an_error(kind, strike, message):
    with pytest.raises(WRONG, match=message):
        price(kind, strike)


def test_a_price_without_a_volatility_does_not_stop_the_others():
    with pytest.warns(librisk.NoEstimateWarning, match=r"2 of 4 prices; the first is option \[2\]"):
        found = librisk.implied_volatility("call", 100, 95, 0.5, [9, None, 1, 200], 0.03)
    single = librisk.implied_volatility("call", 100, 95, 0.5, 9, 0.03)
    np.testing.assert_array_equal(found, [single, np.nan, np.nan, np.nan])
    with pytest.raises(librisk.NoEstimateError):
        librisk.implied_volatility("call", 100, 95, 0.5, 1, 0.03)


def test_progress_can_stop_the_work():
    def stop(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        librisk.black_scholes("american_put", 100, np.full(1000, 95), 1, 0.2, 0.03, progress=stop)


def test_a_duration_is_not_taken_for_years():
    with pytest.raises(librisk.InvalidArgumentError, match="years"):
        librisk.black_scholes("call", 100, 100, np.timedelta64(6, "M"), 0.2, 0.03)
