"""The fits of arch, judged in our likelihood."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from arch import arch_model
from numpy.typing import NDArray

from support import capi

PROCESSES: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr": {"o": 1},
    "egarch": {"vol": "EGARCH", "o": 1},
    "aparch": {"vol": "APARCH", "o": 1},
}


def fixed(parameters: Mapping[str, float]) -> str:
    """Parameters under arch's names, as the options of a method string."""
    renamed = {"eta": "nu", "lambda": "skew"}
    return ", ".join(
        f"{renamed.get(name, name).replace('[1]', '1')}={value}"
        for name, value in parameters.items()
    )


def fit(returns: NDArray[np.float64], method: str) -> Any:
    return capi.handle("risk_garch_fit", capi.array(returns), len(returns), capi.method(method))


def loglik(returns: NDArray[np.float64], method: str) -> float:
    """NaN where the parameters are not admissible, or there is no estimate."""
    try:
        return float(capi.call("risk_garch_summary", fit(returns, method)).loglik)
    except capi.StatusError:
        return np.nan


def likelihoods(
    series: NDArray[np.float64], window: int, count: int, process: str, dist: Any
) -> NDArray[np.float64]:
    """Ours and arch's, for each of `count` evenly spread windows."""
    pairs = []
    for start in np.linspace(0, len(series) - window, count).astype(int):
        returns = 100 * series[start : start + window]
        model = arch_model(returns, dist=dist, rescale=False, **PROCESSES[process])
        theirs = fixed(dict(model.fit(disp="off", show_warning=False).params))
        pairs.append([loglik(returns, f"{process}(dist={dist}, {x})") for x in ("", theirs)])
    return np.array(pairs)
