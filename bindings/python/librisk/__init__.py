"""Value at risk, expected shortfall, volatility models and backtests.

Input is returns or P&L, oldest first, in any unit. VaR and ES are losses in that unit.

>>> import librisk
>>> librisk.value_at_risk([0.01, -0.03, 0.02, -0.01, 0.0], confidence=0.75)
0.01
"""

import typing as _typing

from librisk._api.about import *
from librisk._api.backtest import *
from librisk._api.basel import *
from librisk._api.bootstrap import *
from librisk._api.comparison import *
from librisk._api.covariance import *
from librisk._api.coverage import *
from librisk._api.database import *
from librisk._api.dependence import *
from librisk._api.derivatives import *
from librisk._api.diagnostics import *
from librisk._api.extremes import *
from librisk._api.flow import *
from librisk._api.forecast import *
from librisk._api.hierarchy import *
from librisk._api.margin import *
from librisk._api.measure_use import *
from librisk._api.path_tail import *
from librisk._api.pnl import *
from librisk._api.portfolio import *
from librisk._api.portfolio_rolling import *
from librisk._api.prices import *
from librisk._api.pricing import *
from librisk._api.ranges import *
from librisk._api.sensitivities import *
from librisk._api.simulation import *
from librisk._api.stream import *
from librisk._api.volatility import *
from librisk._api.warning import *
from librisk._api.warning_scores import *
from librisk._base.by_column import ByColumn as ByColumn
from librisk._base.calls import Method as Method
from librisk._base.results import Result as Result
from librisk._base.results import Table as Table
from librisk._results import *
from librisk.errors import *

__version__ = version()

# Type checkers follow the imports above, and could not evaluate this.
if not _typing.TYPE_CHECKING:
    __all__ = sorted(name for name, value in vars().items() if name[0] != "_" and callable(value))
    # Pickles and tracebacks then hold the public name, whichever module defines it.
    for _name in __all__:
        vars()[_name].__module__ = __name__
