"""Printed results of other people's programs and papers."""

import numpy as np
import pandas as pd
import pytest

from support import capi


def check(case, found):
    for name, value in found.items():
        expected = case["values"][name]
        assert value == pytest.approx(expected["value"], abs=expected["abs_tol"], rel=0), name


@pytest.fixture
def fit_case(published, reference_dir, over):
    def fit(case, method):
        returns = pd.read_csv(reference_dir / published[case]["data"])["return_pct"]
        return published[case], over(f"garch_fit(ret, '{method}' ORDER BY day)", ret=returns)

    return fit


def test_garch_coefficients_and_standard_errors(fit_case):
    case, fit = fit_case("garch11_fcp", "garch")
    fields = {
        "": "params",
        "se_hessian_": "std_errors",
        "se_opg_": "opg_std_errors",
        "se_qmle_": "robust_std_errors",
    }
    found = {
        prefix + name.rstrip("1"): value
        for prefix, field in fields.items()
        for name, value in fit[field].items()
    }
    assert found.keys() == case["values"].keys()
    check(case, found)


def test_egarch_coefficients(fit_case):
    case, fit = fit_case("egarch11_coef", "egarch")
    names = {"mu": "mu", "omega": "omega", "size": "alpha1", "sign": "gamma1", "beta": "beta1"}
    check(case, {theirs: fit["params"][ours] for theirs, ours in names.items()})


def test_aparch_coefficients(fit_case):
    case, fit = fit_case("aparch11_laurent_coef", "aparch")
    assert len(fit["params"]) == len(case["values"])
    check(case, {name.rstrip("1"): value for name, value in fit["params"].items()})


def test_danish_fire_losses(published, reference_dir, over):
    losses = pd.read_csv(reference_dir / "danish_fire.csv")["loss_mdkk"]
    ten, twenty = (over(f"gpd_fit(loss, {threshold})", loss=losses) for threshold in (10, 20))
    found = {"n_exceed": ten["exceedances"], "xi": ten["xi"], "beta": ten["beta"]}
    found |= {"n_exceed_u20": twenty["exceedances"], "xi_u20": twenty["xi"]}
    check(published["danish_gpd_mcneil1997"], found)
    for level in (0.999, 0.9999):
        risk = capi.forecast(-losses, level, "evt(threshold_loss=10)")
        found = {f"var_{level}": risk.var, f"es_{level}": risk.es}
        check(published["danish_evir_riskmeasures"], found)


@pytest.mark.parametrize("measure", ["var", "es"])
@pytest.mark.parametrize(
    ("name", "level", "method"),
    [
        ("historical", 95, "historical(es=beyond)"),
        ("gaussian", 95, "gaussian"),
        ("modified", 95, "cornish_fisher(es=edgeworth)"),
        ("modified", 99, "cornish_fisher(es=edgeworth)"),
    ],
)
def test_edhec_indices(published, reference_dir, measure, name, level, method):
    case = published[f"edhec_1997_2009_{measure}_{name}_{level}"]
    table = pd.read_csv(reference_dir / case["data"], index_col="date")
    risks = {index: capi.forecast(table[index], level / 100, method) for index in case["values"]}
    check(case, {index: -getattr(risk, measure) for index, risk in risks.items()})


def test_matlab_coverage_tests(published, over):
    case = published["matlab_normal95"]
    # 53 runs of breaches, four of them two days long, give the published transition counts.
    breaches = np.zeros(1043, dtype=bool)
    breaches[57 : 57 + 53 * 10 : 10] = breaches[58:98:10] = True
    flags = (capi.array(breaches, "uint8_t"), len(breaches))
    tests = {
        "POF": capi.call("risk_kupiec_test", *flags, 0.95),
        "CCI": capi.call("risk_independence_test", *flags),
        "CC": capi.call("risk_christoffersen_test", *flags, 0.95),
    }
    for name, test in tests.items():
        check(case, {f"LRatio{name}": test.statistic, f"PValue{name}": test.p_value})
    assert over("kupiec_pvalue(b, 0.95)", b=breaches) == tests["POF"].p_value
    assert over("christoffersen_pvalue(b, 0.95 ORDER BY day)", b=breaches) == tests["CC"].p_value
    at_99 = over("kupiec_pvalue(b, 0.99)", b=np.arange(1043) < 17)
    check(published["matlab_normal99_pof"], {"PValuePOF": at_99})
