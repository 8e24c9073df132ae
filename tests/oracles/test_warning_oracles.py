"""The early warning beside pandas, arch, XGBoost and scikit-learn."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xgboost
from numpy.testing import assert_allclose
from scipy import special
from sklearn import isotonic, metrics

import librisk
from support import build, data, warning_peer

PLAIN = {"start": "base_rate", "monotone": False, "tree_weight": 1, "calibration": "none"}


@pytest.fixture(scope="module")
def indices():
    return pd.DataFrame({name: data.index_returns(name)[1700:3000] for name in ("sp500", "nasdaq")})


@pytest.fixture(scope="module")
def walk(indices):
    return librisk.tail_warning(indices).to_pandas()


def test_every_feature_equals_its_definition_in_pandas_and_arch(indices):
    basket = indices.iloc[400:850].assign(lagged=indices.sp500.shift(3))
    ours, theirs = librisk.tail_warning_features(basket), warning_peer.features(basket)
    assert list(ours) == list(theirs) and len(ours.columns) - 1 >= 70
    assert ours.isna().equals(theirs.isna())
    for name in ours:
        errors = ((ours[name] - theirs[name]).abs() / ours[name].abs().mean()).dropna()
        if re.search("garch|gjr|blend", name):
            # Another optimiser, which on a short window may stop at another maximum.
            assert errors.median() < 2e-3, name
        elif "ewma" in name:
            assert errors.iloc[-150:].max() < 1e-5, name
        else:
            assert errors.max() < 1e-8, name


def discrete(missing):
    """Features with so few values that XGBoost's bins are ours."""
    random = np.random.default_rng(5)
    values = random.integers(0, 6, (4000, 5)).astype(float)
    margin = -3 + 0.4 * values[:, 0] - 0.3 * values[:, 1] + (values[:, 2] * values[:, 3] > 9)
    gaps = random.random(values.shape) < missing
    events = random.random(len(values)) < special.expit(margin + gaps[:, 0] - gaps[:, 1])
    table = pd.DataFrame(np.where(gaps, np.nan, values), columns=["range", "mean", *"abc"])
    return table.assign(blend_probability=random.choice([0.05, 0.2], len(table))), events


@pytest.mark.parametrize(
    ("missing", "weight", "monotone"), [(0, 1, False), (0.1, 1, False), (0, 4, False), (0, 1, True)]
)
def test_without_sampling_the_trees_and_shapley_values_are_xgboosts(missing, weight, monotone):
    table, events = discrete(missing)
    same = {"trees": 30, "row_sample": 1, "column_sample": 1, "class_weight": weight}
    model = librisk.tail_warning_fit(
        table.assign(next_event=events), **PLAIN | same | {"start": "blend", "monotone": monotone}
    )
    ours = librisk.tail_warning_explain(model, table)

    start = special.logit(table.blend_probability) + np.log(weight)
    rows = xgboost.DMatrix(table, events, base_margin=start)
    changes = {"subsample": 1, "colsample_bytree": 1, "scale_pos_weight": weight}
    if monotone:
        changes["monotone_constraints"] = (1, -1, 0, 0, 0, 1)
    booster = xgboost.train(warning_peer.BOOSTING | changes, rows, 30)
    assert_allclose(
        ours.margin + np.log(weight), booster.predict(rows, output_margin=True), atol=2e-5
    )
    assert_allclose(ours.base_margin + ours.contributions.sum(axis=1), ours.margin, atol=1e-12)
    # Where a node saw no missing value, the two send one different ways.
    if not missing:
        theirs = booster.predict(rows, pred_contribs=True)[:, :-1]
        assert_allclose(ours.contributions, theirs, atol=2e-5)
        ranking = librisk.tail_warning_importance(model, table)
        expected = pd.Series(np.abs(theirs).mean(axis=0), table.columns).nlargest(4)
        assert list(ranking.feature[:4]) == list(expected.index)
        assert_allclose(ranking.importance[:4], expected, atol=1e-5)


def test_auc_is_within_two_hundredths_of_xgboosts_over_seeds(banks):
    history = banks.loc["2005":"2010"]
    table = librisk.tail_warning_features(history)
    events, gaps = table.next_event.iloc[503:-1], []
    for seed in range(4):
        ours = librisk.tail_warning(history, seed=seed, **PLAIN).margin
        theirs = warning_peer.margins(table, plain=True, seed=seed).iloc[:-1]
        gaps.append(metrics.roc_auc_score(events, ours) - metrics.roc_auc_score(events, theirs))
    assert abs(np.mean(gaps)) < 0.02


def test_calibrations_are_fitted_to_earlier_predictions_only(indices, walk):
    stepped = librisk.tail_warning(indices, calibration="isotonic")
    margins, events = walk.margin.to_numpy(), walk.event.to_numpy(float)
    for first in range(0, len(walk), 63):
        past, ahead = (margins[:first], events[:first]), slice(first, first + 63)
        expected = warning_peer.platt(*past, margins[ahead])
        assert_allclose(walk.probability[ahead], expected, rtol=1e-5)
        assert (walk.calibrated[ahead] == (past[1].sum() >= 10)).all()
        if past[1].sum() >= 10:
            bounds = {"y_min": 0.5 / first, "y_max": 1 - 0.5 / first, "out_of_bounds": "clip"}
            expected = isotonic.IsotonicRegression(**bounds).fit(*past).predict(margins[ahead])
        assert_allclose(stepped.probability[ahead], expected, rtol=1e-9)
    assert not walk.calibrated.iloc[0] and walk.calibrated.iloc[-1]


def test_scores_are_scikit_learns_with_ties(walk):
    tied = walk.probability.round(2)
    score = librisk.tail_warning_score(tied, walk.ewma_probability, walk.event).to_dict()
    for prefix, values in (("", tied), ("baseline_", walk.ewma_probability)):
        for name, theirs in [
            ("auc", metrics.roc_auc_score),
            ("average_precision", metrics.average_precision_score),
            ("brier", metrics.brier_score_loss),
        ]:
            assert score[prefix + name] == pytest.approx(theirs(walk.event, values), rel=1e-12)
    alerts = librisk.tail_warning_alerts(tied, walk.event, [0, 0.05, 0.1, 1]).to_pandas()
    for row in alerts.itertuples():
        theirs = metrics.precision_recall_fscore_support(
            walk.event, tied >= row.threshold, average="binary", zero_division=np.nan
        )
        assert_allclose([row.precision, row.recall, row.f1], theirs[:3])


def test_intervals_have_the_textbook_width_and_widen_with_dependence():
    random = np.random.default_rng(2)
    chance, other = random.uniform(0, 0.4, (2, 1500))
    events = random.random(len(chance)) < chance
    score = librisk.tail_warning_score(chance, other, events, block=1)
    gains = (other - events) ** 2 - (chance - events) ** 2
    width = 2 * 1.96 * gains.std() / np.sqrt(len(gains))
    assert score.brier_gain_upper - score.brier_gain_lower == pytest.approx(width, rel=0.07)
    assert score.brier_gain_lower < gains.mean() < score.brier_gain_upper
    # DeLong's variance.
    wins = chance[events, None] > chance[~events]
    variance = wins.mean(1).var() / events.sum() + wins.mean(0).var() / (~events).sum()
    assert score.auc_upper - score.auc_lower == pytest.approx(2 * 1.96 * variance**0.5, rel=0.07)
    assert 0 < score.auc_gain_lower < score.auc - score.baseline_auc < score.auc_gain_upper
    # Four copies of each period hold no more information.
    copies = (np.repeat(column, 4) for column in (chance, other, events))
    repeated = librisk.tail_warning_score(*copies, block=40)
    assert repeated.brier_gain_upper - repeated.brier_gain_lower == pytest.approx(width, rel=0.15)


def test_the_bank_study_gives_the_documented_aucs(reference_dir):
    command = [sys.executable, build.ROOT / "examples" / "python" / "bank_study.py"]
    paths = {"PYTHONPATH": str(build.ROOT / "bindings" / "python")}
    environment = paths | {"RISK_BUILD_DIR": str(build.BUILD_DIR.resolve())}
    command.append(reference_dir / "banks_adj_close.csv")
    report = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    page = (build.ROOT / "docs" / "early-warning-study.md").read_text()
    table = page[page.index("| ROC AUC |") :].partition("\n\n")[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table)
    # Trees can split elsewhere after a change of rounding, and plain boosting has nothing else.
    tolerances = {"EWMA": 0.0015, "GARCH": 0.0015, "without trees": 0.0015}
    for name, tolerance in (tolerances | {"default model": 0.004, "plain boosting": 0.02}).items():
        documented = [float(row[header.index(name)].split()[0]) for row in rows]
        found = re.findall(rf"^{name}(?: baseline)? +(\S+)", report.stdout, re.M)
        assert list(map(float, found)) == pytest.approx(documented, abs=tolerance), name
