"""The command line."""

import argparse
import os
from typing import Any, NoReturn

import librisk

DEFAULT_WINDOW = 1000
MISSING_DATA = ("drop", "fill", "error")

_EXAMPLES = """\
examples:
  librisk risk prices.csv
  librisk risk banks.xlsx --weights JPM=0.6,GS=0.4 --confidence 0.99
  librisk risk prices.csv --weights positions.csv
  librisk backtest prices.csv --report report.html
  librisk backtest prices.csv --method historical --method 'gjr(dist=t)' --format json
  librisk backtest prices.csv --true-range
  librisk validate pnl_and_var.csv --report report.html
  librisk drilldown trades.parquet --by Desk,Book

VaR and ES are losses over the next period, in the unit of the returns: 0.02 is a loss of 2%.
Standard error says which columns and date format were taken, and which rows were skipped."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"librisk: error: {message} (see {self.prog} --help)\n")


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def decoded(argument: str) -> str:
    """Under an ASCII locale, Python leaves the bytes of an accented argument undecoded."""
    is_undecoded = any("\udc80" <= letter <= "\udcff" for letter in argument)
    return os.fsencode(argument).decode(errors="replace") if is_undecoded else argument


def _names(dest: str, help: str, metavar: str = "NAME") -> dict[str, Any]:
    """An option that names a column, and may be repeated."""
    return {
        "action": "append",
        "dest": dest,
        "default": [],
        "type": decoded,
        "metavar": metavar,
        "help": help,
    }


def _add_output(command: argparse.ArgumentParser, exports: bool) -> None:
    add = command.add_argument
    add("--format", choices=("table", "csv", "json"), default="table", help="(default table)")
    add("--report", metavar="OUT.html", help="also write a report, as one page")
    if exports:
        add("--export", metavar="OUT.csv", help="also write each period's forecast and outcome")
    add("--threads", type=_whole, default=0, metavar="N", help="(default: one for each core)")


def _add_reading(command: argparse.ArgumentParser, of_series: bool = True) -> Any:
    add = command.add_argument_group(
        "reading the files", "Most files need none of these."
    ).add_argument
    if of_series:
        add("--date-column", type=decoded, metavar="NAME", help="the dates, by header or number")
        add(
            "--symbol-column",
            type=decoded,
            metavar="NAME",
            help="the symbols or desks of a long file",
        )
        add(
            "--date-format",
            type=decoded,
            metavar="FORMAT",
            help="dmy, mdy, ymd or a pattern such as %%d.%%m.%%Y",
        )
        add("--duplicates", choices=("first", "last"), help="which row of a repeated date to keep")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add("--encoding", metavar="NAME", help="such as cp1250 or shift_jis")
    add("--sheet", type=decoded, metavar="NAME", help="of a spreadsheet with data on several")
    if of_series:
        add(
            "--missing",
            **_names("missing", "a further text that means no value; repeatable", "TEXT"),
        )
    return add


def _add_portfolio(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("a portfolio").add_argument
    add(
        "--weights",
        metavar="LIST_OR_FILE",
        help="A=0.6,B=0.4, or 0.6,0.4 in the files' order, or 'equal'; or a file of weights, money "
        "or quantities by symbol, with dates if they change",
    )
    add(
        "--weights-are",
        choices=("weights", "money", "quantities"),
        help="where the header does not say",
    )
    add("--weights-column", type=decoded, metavar="NAME", help="the amounts in that file")
    add("--weights-sheet", type=decoded, metavar="NAME", help="its sheet, in a spreadsheet")
    add(
        "--weights-at",
        choices=("close", "open"),
        default="close",
        help="a dated position is held from that day's close (the default) or through that day",
    )
    add(
        "--missing-data",
        choices=MISSING_DATA,
        help="dates that some symbol lacks: skip them (the default), fill its returns from the "
        "other symbols, or stop",
    )


def _add_prices(command: argparse.ArgumentParser, default_methods: str, exports: bool) -> None:
    add = command.add_argument
    add("files", nargs="+", metavar="FILE", help="CSV, TSV, Parquet or xlsx; wide or long")
    add("--confidence", type=float, default=0.95, metavar="C", help="from 0.5 to 1 (default 0.95)")
    add(
        "--window",
        type=_whole,
        metavar="N",
        help=f"returns behind each forecast (default {DEFAULT_WINDOW}, or fewer for a short file)",
    )
    add(
        "--method",
        action="append",
        dest="methods",
        metavar="METHOD",
        help="such as normal, evt, ewma, fhs, ensemble or 'gjr(dist=t)'; repeat it for several "
        f"(default {default_methods})",
    )
    add(
        "--true-range",
        action="store_true",
        help="give each period's high and low to the methods that can use them, such as ensemble",
    )
    _add_output(command, exports)
    _add_portfolio(command)

    add = _add_reading(command)
    add(
        "--column",
        **_names(
            "columns",
            "the values, by header or number; repeatable (default: the adjusted close, the close, "
            "or every column of numbers)",
        ),
    )
    for side in ("high", "low"):
        add(
            f"--{side}-column",
            type=decoded,
            metavar="NAME",
            help=f"the {side}s, where the header does not say; implies --true-range",
        )
    add("--returns", action="store_true", help="the values are returns or P&L, not prices")
    add(
        "--levels",
        choices=("rise", "fall"),
        help="the values are yields, spreads or prices that can be negative: take their "
        "differences, and count this move as the loss",
    )
    add(
        "--unit",
        choices=("fraction", "percent", "money"),
        help="of the returns; percentages are divided by 100",
    )
    add("--skip-nonpositive", action="store_true", help="skip prices of zero or less")


def _add_validate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("files", nargs="+", metavar="FILE", help="P&L and its VaR, for one desk or many")
    add(
        "--confidence",
        type=float,
        metavar="C",
        help="of a VaR whose header does not say (default 0.99)",
    )
    add(
        "--var-for",
        choices=("same-day", "next-day"),
        help="the P&L that a row's VaR and ES were forecast for: that row's, or the next row's "
        "(default: as the header says, or else same-day)",
    )
    _add_output(command, exports=True)
    add = command.add_argument_group(
        "choosing the columns", "By header or number, where the headers do not say; repeatable."
    ).add_argument
    add("--actual", "--pnl", **_names("actual", "the actual P&L, or the only one"))
    add("--hypothetical", **_names("hypothetical", "the P&L of unchanged positions"))
    add("--risk-theoretical", **_names("risk_theoretical", "the risk model's P&L"))
    add("--var", **_names("var", "the VaR, with either sign"))
    add("--es", **_names("es", "the ES, with either sign"))
    add("--losses", action="store_true", help="the P&L is positive for a loss")
    _add_reading(command)


def _add_drilldown(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "files",
        nargs=1,
        metavar="FILE",
        help="each trade's P&L in each scenario, with its desk, book and so on",
    )
    add(
        "--by",
        **_names(
            "by", "the hierarchy's columns from the top, as Desk,Book (default: by their headers)"
        ),
    )
    add("--confidence", type=float, default=0.99, metavar="C", help="from 0.5 to 1 (default 0.99)")
    add(
        "--method",
        default="historical",
        help="such as 'historical(quantile=order)' or normal (default historical)",
    )
    _add_output(command, exports=False)
    add = _add_reading(command, of_series=False)
    add("--column", type=decoded, metavar="NAME", help="the P&L, where several columns could be")


def parse(arguments: list[str]) -> argparse.Namespace:
    style: dict[str, Any] = {
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
    parser = _Parser(
        prog="librisk",
        description="Value at risk (VaR) and expected shortfall (ES) from your own files.",
        **style,
    )
    parser.add_argument("--version", action="version", version=f"librisk {librisk.__version__}")
    parser.set_defaults(window=None, weights=None, export=None)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, **style)

    risk = command("risk", "The next period's VaR and ES, or a portfolio's contributions.")
    _add_prices(risk, "historical", exports=False)
    backtest = command("backtest", "Rank methods by how they would have done on these data.")
    _add_prices(backtest, "a set of seven", exports=True)
    _add_validate(command("validate", "Test a bank's own VaR and ES against its profit and loss."))
    _add_drilldown(command("drilldown", "VaR and ES down a hierarchy, from its trades' vectors."))
    # argparse would take a list that starts with a short position for an option.
    joined = list(arguments)
    if "--weights" in joined[:-1]:
        at = joined.index("--weights")
        joined[at : at + 2] = ["=".join(joined[at : at + 2])]
    given = parser.parse_args(joined)
    if getattr(given, "high_column", None) or getattr(given, "low_column", None):
        given.true_range = True
    if given.weights is not None and given.true_range:
        parser.error("a portfolio has no high and low; leave out --true-range or --weights")
    if given.weights is None:
        for name in ("weights_are", "weights_column", "weights_sheet", "missing_data"):
            if getattr(given, name, None):
                parser.error(f"--{name.replace('_', '-')} needs --weights")
    elif not given.missing_data:
        # The library's option is `missing`, and it must not pass here for a text in the file.
        given.missing_data = next((x for x in given.missing if x in MISSING_DATA), "drop")
    return given
