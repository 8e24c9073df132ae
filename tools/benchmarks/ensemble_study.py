"""`ensemble` against its first version and other methods, where it was chosen and where it was not.

Usage: PYTHONPATH=tests:tools python -m benchmarks.ensemble_study choice|pegs|confirmation [WHAT]

WHAT is `versions` (the default), `horizon` or `methods`. Every fit is kept for 20 days. The samples
need the folder RISK_REFERENCE_DATA, and `confirmation` also the prices that
`pip install --no-deps skfolio==1.12.2 bokeh_sampledata==2026.3` brings.
"""

import os
import sys
import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import librisk
from support import data

# For each series, its returns as `ret` and, if it has one, its true range as `measure`.
Sample = dict[str, pd.DataFrame]

FIRST, SECOND = "ensemble(version=1)", "ensemble(version=2)"
OTHERS = [
    *(FIRST, "two_speed", "two_speed(power=2)", "gjr(dist=skewt, mean=zero)", "gjr(dist=t)"),
    *("gjr(dist=t, tail=evt)", "cgarch(dist=skewt)", "figarch(dist=skewt)", "msgarch(dist=t)"),
    *("fhs", "garch", "ewma", "historical"),
]
OTHERS_WITH_RANGE = ["two_speed", "gjr(dist=skewt, mean=zero)", "realgarch(dist=skewt)"]


@dataclass(frozen=True)
class Setting:
    name: str
    confidence: float = 0.975
    window: int = 1000
    sign: int = 1
    horizon: int = 1


USUAL = Setting("97.5%, 1,000 days")
SETTINGS = {
    "versions": [
        USUAL,
        Setting("99%", 0.99),
        Setting("short", sign=-1),
        Setting("short, 99%", 0.99, sign=-1),
        Setting("250 days", window=250),
    ],
    "horizon": [Setting("ten days ahead", horizon=10)],
}


def package_file(package: str, path: str) -> Path:
    found = find_spec(package)
    if not (found and found.origin):
        sys.exit(__doc__)
    return Path(found.origin).parent / path


def from_closes(close: pd.Series) -> pd.DataFrame:
    return close.dropna().apply(np.log).diff().dropna().to_frame("ret")


def from_bars(bars: pd.DataFrame) -> pd.DataFrame:
    close, factor = bars["Adj Close"], bars["Adj Close"] / bars["Close"]
    ranges = librisk.true_range(bars["High"] * factor, bars["Low"] * factor, close.shift())
    return from_closes(close).assign(measure=ranges)


def panel(folder: Path, *, pegged: bool) -> Sample:
    ranges = data.panel_ranges(folder)
    return {
        name: pd.DataFrame({"ret": returns} | ({"measure": ranges[name]} if name in ranges else {}))
        for name, returns in data.panel(folder).items()
        if (name in data.PEGGED) == pegged
    }


def confirmation(folder: Path) -> Sample:
    """Stocks and indices that had no part in the choice. Each counts once."""

    def read(path: Path, dates: int | str = 0) -> pd.DataFrame:
        return pd.read_csv(path, index_col=dates, parse_dates=True)

    stocks = read(package_file("skfolio", "datasets/data/sp500_dataset.csv.gz"))
    closes = {**dict(stocks.items()), **dict(read(folder / "banks_adj_close.csv").items())}
    bars = read(package_file("bokeh_sampledata", "_data/stocks.csv.gz"), "Date")
    sample = {str(name): from_closes(close) for name, close in closes.items()}
    sample |= {str(name): from_bars(x) for name, x in bars.groupby("Ticker") if len(x) > 2000}
    return sample | {name: from_bars(read(data.price_file(name))) for name in ("sp500", "nasdaq")}


def forecast(sample: Sample, method: str, setting: Setting, *, with_range: bool) -> pd.DataFrame:
    """Columns ret, var, es and loss, by series and date."""
    options = [f"horizon={setting.horizon}, paths=20000"] * (setting.horizon > 1)
    options += ["refit_every=20"] * (method not in ("ewma", "historical"))
    name, _, own = method.rstrip(")").partition("(")
    method = f"{name}({', '.join(filter(None, [own, *options]))})"

    def roll(rows: pd.DataFrame) -> pd.DataFrame:
        measure = rows.get("measure") if with_range else None
        returns, level = setting.sign * rows["ret"], setting.confidence
        run = librisk.rolling_risk(returns, setting.window, level, method, measure=measure)
        table: pd.DataFrame = run.to_pandas()[["ret", "var", "es"]].dropna(subset="ret")
        known = table.dropna()
        losses = librisk.period_fz0_loss(known["ret"], known["var"], known["es"], level)
        return table.assign(loss=losses)

    return pd.concat({name: roll(rows) for name, rows in sample.items()})


def passes(forecasts: pd.DataFrame, confidence: float) -> int:
    """The series on which neither Kupiec's test nor the independence test rejects at 5%."""
    series = (days for _, days in forecasts.dropna().groupby(level=0))
    tests = (librisk.var_backtest(days["ret"], days["var"], confidence) for days in series)
    return sum(min(test.kupiec_p, test.independence_p or 1.0) >= 0.05 for test in tests)


def score(ours: pd.DataFrame, theirs: pd.DataFrame, confidence: float) -> dict[str, float]:
    """`gain` is the mean over the series of the loss that `ours` saves on the days that both have.
    Its Diebold-Mariano p-value takes each date's mean, since the series move together."""
    saved = (theirs["loss"] - ours["loss"]).dropna()
    each, daily = saved.groupby(level=0).mean(), saved.groupby(level=1).mean()
    return {
        "series": len(each),
        "gain": each.mean(),
        "median": each.median(),
        "p": librisk.diebold_mariano(daily, 0 * daily).p_value,
        "better": (each > 0).sum(),
        "passes": passes(ours, confidence),
        "other passes": passes(theirs, confidence),
        "breaches": (ours["ret"] < -ours["var"]).mean(),
        "gaps": ours["es"].isna().sum(),
        "other gaps": theirs["es"].isna().sum(),
    }


def versions(sample: Sample, settings: list[Setting]) -> dict[str, dict[str, float]]:
    ranged, scores = {name: x for name, x in sample.items() if "measure" in x}, {}
    for setting in settings:
        first = forecast(sample, FIRST, setting, with_range=False)
        closes = forecast(sample, SECOND, setting, with_range=False)
        ranges = forecast(ranged, SECOND, setting, with_range=True)
        mixed = pd.concat([ranges, closes.drop(list(ranged), level=0)])
        for name, ours, theirs in (
            ("closes", closes, first),
            ("range", ranges, first.loc[list(ranged)]),
            ("range where there is one", mixed, first),
        ):
            scores[f"{setting.name}: {name}"] = score(ours, theirs, setting.confidence)
    return scores


def methods(sample: Sample) -> dict[str, dict[str, float]]:
    ranged, scores = {name: x for name, x in sample.items() if "measure" in x}, {}
    for series, others, with_range in ((sample, OTHERS, False), (ranged, OTHERS_WITH_RANGE, True)):
        ours = forecast(series, SECOND, USUAL, with_range=with_range)
        for method in others:
            theirs = forecast(series, method, USUAL, with_range=with_range)
            scores[method + " with the range" * with_range] = score(ours, theirs, USUAL.confidence)
    return scores


def main(name: str = "choice", what: str = "versions") -> None:
    warnings.simplefilter("ignore", librisk.CautionWarning)
    folder = Path(os.environ["RISK_REFERENCE_DATA"])
    is_panel = name != "confirmation"
    sample = panel(folder, pegged=name == "pegs") if is_panel else confirmation(folder)
    scores = methods(sample) if what == "methods" else versions(sample, SETTINGS[what])
    print(pd.DataFrame.from_dict(scores, "index").round(4).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
