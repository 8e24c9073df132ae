"""The report of a backtest has what a validator files."""

import hashlib
import re

import numpy as np
import pandas as pd
import pytest

import librisk
from librisk._command import scoreboard
from librisk._command.report import methods
from support import data
from support.pages import Page

METHODS = ["--method", "historical", "--method", "ewma", "--method", "garch(refit_every=50)"]


@pytest.fixture
def report(records, tmp_path):
    def report(*arguments):
        return records(*arguments, "--report", tmp_path / "out.html"), Page(tmp_path / "out.html")

    return report


def test_it_is_complete_and_reproducible(report, write, prices, tmp_path):
    file = write(prices)
    arguments = ("backtest", file, "--weights", "6e5,4e5", "--confidence", 0.99, *METHODS)
    (found, page), first = report(*arguments), (tmp_path / "out.html").read_bytes()
    best, pictures = scoreboard.chosen(found), page.pictures()
    titles = ["against VaR", "Traffic light", "Volatility", "ewma:", "Mean excess", "Contributions"]
    for title, picture in zip(titles, pictures, strict=True):
        assert title in picture
    assert all(f"{x['method']}: {x['breaches']} breach" in pictures[3] for x in found)
    assert page.text.index(scoreboard.summary(found)) < page.text.index("Backtest of")
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    words = ["599 daily returns, from 2020-01-02", "one day ahead", "from 2020-12-17 to 2022-04-19"]
    for text in (digest, librisk.__version__, "--weights 6e5", f"{best['es']:,.0f}", *words):
        assert text in page.text

    pnl = prices.pct_change().dropna() @ [6e5, 4e5]
    rolled = librisk.rolling_risk(pnl, 250, 0.99, best["method"]).to_pandas()
    breaches = rolled[rolled.ret < -rolled["var"]]
    assert [row[:3] for row in page.rows if re.match(r"\d{4}-", row[0])] == [
        [f"{day:%Y-%m-%d}", f"{-x.ret:,.0f}", f"{x['var']:,.0f}"] for day, x in breaches.iterrows()
    ]
    var = -pnl.rolling(250).quantile(0.01).shift()
    count = (pnl < -var)[-250:].sum()
    multiplier = ["1.50"] * 5 + ["1.70", "1.76", "1.83", "1.88", "1.92"]
    zone = "green" if count < 5 else "yellow"
    assert ["historical", str(count), "2.5", zone, multiplier[count]] in page.rows
    assert f"beta1 = {librisk.garch_fit(pnl[-250:]).params['beta1']:.4g}" in page.text
    report(*arguments)
    assert (tmp_path / "out.html").read_bytes() == first


def test_the_multiplier_is_basels_at_any_confidence(report, write, prices):
    returns = prices["SP500"].pct_change().dropna()
    count = (returns < returns.rolling(250).quantile(0.01).shift())[-250:].sum()
    (found,), page = report("risk", write(prices["SP500"]))
    assert f"it gives VaR {found['var']:.5f}" in page.text
    assert f"At Basel's 99%, historical has {count} exceptions in the last 250 days" in page.text


def test_other_frequencies_and_horizons_are_named_and_cautions_shown(report, write, prices):
    weekly = prices["SP500"].set_axis(pd.date_range("2001-01-05", periods=600, freq="7D"))
    weekly.iloc[-20:] /= 2
    _, page = report("backtest", write(weekly), "--method=normal(horizon=4)", "--window=30")
    for text in ("599 weekly returns", "the next 4 weeks", "do not overlap", "there is none here"):
        assert text in page.text
    assert "check for a split" in page.text.partition("Cautions")[2].partition("Backtest of")[0]


def test_a_confidence_set_that_does_not_follow_the_rank_is_explained():
    """The method with the greatest loss has it on a few days, and so is the hardest to reject."""
    rng = np.random.default_rng(0)
    steady, bursts = rng.normal(0.05, 0.3, 1000), 60.0 * (np.arange(1000) % 400 == 7)
    found = librisk.model_confidence_set(np.column_stack([np.zeros(1000), steady, bursts]))
    assert list(found.mean_loss) == sorted(found.mean_loss)
    board = [
        {"method": name, "missing": 0, "mcs_p": p}
        for name, p in zip(("best", "steady", "bursts"), found.p_value, strict=True)
    ]
    assert scoreboard.explain_order(board).startswith("bursts has a higher MCS p than steady")
    assert scoreboard.explain_order(board[:2]) == ""


@pytest.mark.parametrize(
    ("method", "words", "parameter"),
    [
        ("historical(decay=0.98)", "weighs 0.98", "none"),
        ("normal", "normal distribution", "volatility"),
        ("student_t(horizon=5)", "Student", "location"),
        ("cornish_fisher", "skewness", "excess kurtosis"),
        ("evt(threshold_quantile=0.95)", "Pareto", "exceedances = 50"),
        ("ewma(decay=0.97, tail=historical)", "own shocks", "decay = 0.97"),
        ("fhs(horizon=10)", "own shocks", "omega"),
        ("gjr(dist=skewt, tail=evt, refit_every=20)", "skewed t", "skew ="),
        ("egarch", "logarithm", "gamma1"),
        ("aparch(dist=t)", "power", "delta"),
        ("monte_carlo", "simulation", "mean"),
        ("ensemble(version=1)", "0.9 of gjr", "gamma1"),
        ("ensemble", "0.5 of two_speed", "second slow_decay = "),
        ("two_speed(power=2)", "a slow and a fast", "leverage = "),
    ],
)
def test_each_method_has_a_sentence_and_its_parameters(sp500, method, words, parameter):
    method = str(librisk.Method(method))
    assert words in methods.sentence(method)
    assert parameter in methods.parameters(method, sp500[-1000:]).replace("\u00a0", " ")


def test_every_method_has_a_sentence():
    with pytest.raises(librisk.InvalidArgumentError) as refusal:
        librisk.Method("unknown")
    for name in str(refusal.value).partition("one of ")[2].split(", "):
        assert not methods.sentence(str(librisk.Method(name))).startswith("The method")


@pytest.mark.parametrize("version", methods.ENSEMBLES)
def test_an_ensemble_is_the_blend_that_is_described(sp500, version):
    window, method = sp500[-1000:], f"ensemble(version={version})"
    measure = data.true_ranges(data.bars(1001)) if librisk.measure_use(method) != "never" else None
    members = zip(methods.ENSEMBLES[version].items(), (measure, None), strict=True)
    parts = [share * librisk.value_at_risk(window, 0.99, x, measure=y) for (x, share), y in members]
    found = librisk.value_at_risk(window, 0.99, method, measure=measure)
    assert found == pytest.approx(sum(parts), rel=1e-12)


def test_the_ensemble_that_is_described_is_the_one_that_runs(sp500):
    described = f"ensemble(version={methods.PLAIN_ENSEMBLE})"
    assert librisk.forecast(sp500, 0.99, "ensemble") == librisk.forecast(sp500, 0.99, described)
