"""From columns of P&L and forecasts to desks: paired, signed, and matched by date."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from librisk._base import Array
from librisk._command.journal import Journal
from librisk._command.numerals import level
from librisk._reader.forecasts import Figures
from librisk._reader.measures import PNL_KINDS
from librisk._reader.settings import listed, shown
from librisk._reader.words import fold
from librisk.errors import InvalidArgumentError

USUAL_CONFIDENCE = 0.99
_FRTB_ES = 0.975
_WHOLE = ("", "total", "firm", "bank", "portfolio", "diversified")
KIND_NAMES = {
    "actual": "actual",
    "hypothetical": "hypothetical",
    "risk_theoretical": "risk-theoretical",
}
TIMINGS = {"same-day": "that row's P&L", "next-day": "the next row's P&L"}


@dataclass(frozen=True)
class Desk:
    """Each array has a value, or NaN, for each time. A forecast stands beside the P&L it is for."""

    name: str
    times: Array
    pnl: dict[str, Array]
    """By kind; positive for a gain."""
    var: dict[float, Array]
    """By confidence; positive for a loss."""
    es: dict[float, Array]
    titles: dict[str, str]
    """The header of each figure, by its name in words."""
    timing: str


@dataclass(frozen=True)
class Reading:
    """What the options settle."""

    confidence: float | None
    timing: str | None
    are_losses: bool


def _is_pnl(figures: Figures) -> bool:
    return figures.measure.kind not in ("var", "es")


def _slot(figures: Figures) -> tuple[str, float | None]:
    return figures.measure.kind.replace("pnl", "actual"), figures.measure.level


def _clash(group: list[Figures]) -> list[Figures]:
    """The columns that claim to be the same figure."""
    counts = Counter(map(_slot, group))
    return [x for x in group if counts[_slot(x)] > 1]


def _by_owner(group: list[Figures]) -> dict[str, list[Figures]]:
    found = defaultdict(list)
    for figures in group:
        found[fold(figures.measure.owner)].append(figures)
    return found


def _whole_only(group: list[Figures]) -> list[Figures]:
    """Without parts such as "Delta P&L" or "FX VaR", where the whole stands beside them."""
    clash = _clash(group)
    if any(x.is_named for x in clash):
        return group
    if any(x.measure.kind == "actual" for x in clash):
        group = [x for x in group if x.measure.kind != "pnl"]
    whole = {_slot(x) for x in _clash(group) if fold(x.measure.owner) in _WHOLE}
    return [x for x in group if _slot(x) not in whole or fold(x.measure.owner) in _WHOLE]


def _pair(group: list[Figures]) -> dict[str, list[Figures]]:
    """Each desk or model that the headers of one label name, with its columns."""
    pnl, forecasts = [x for x in group if _is_pnl(x)], [x for x in group if not _is_pnl(x)]
    ours, theirs = _by_owner(pnl), _by_owner(forecasts)
    shared = [owner for owner in ours if owner in theirs]
    if len(shared) > 1 or (shared and shared[0] not in _WHOLE):
        return {ours[x][0].measure.owner: _whole_only(ours[x]) + theirs[x] for x in shared}
    if not forecasts and _clash(pnl):
        return {x[0].measure.owner: x for x in ours.values()}
    pnl, forecasts = _whole_only(pnl), _whole_only(forecasts)
    if not _clash(forecasts):
        return {"": pnl + forecasts}
    return {x[0].measure.owner: pnl + x for x in _by_owner(forecasts).values()}


def _with_levels(group: list[Figures], given: float | None, journal: Journal) -> list[Figures]:
    """Gives each forecast its confidence, from its header or the option."""
    var = [x for x in group if x.measure.kind == "var"]
    stated = {x.measure.level for x in var}
    if given and var and not {given, None} & stated:
        raise InvalidArgumentError(
            f"--confidence is {given}, but the file's VaR is {listed([x.title for x in var])}, at "
            f"{' and '.join(level(x.measure.level or 0) for x in var)}; leave the option out"
        )
    in_es = {x.measure.level for x in group if x.measure.kind == "es"} - {None}
    usual = given or USUAL_CONFIDENCE
    if None in stated and not given:
        title = next(x.title for x in var if x.measure.level is None)
        hint = (
            f", though its ES is at {level(min(x or 0 for x in in_es))}" if in_es - {usual} else ""
        )
        journal.warn(
            f"{shown(title)} does not say its confidence, so it is taken to be "
            f"{level(usual)}{hint}; give it with --confidence"
        )
    levels = [x or usual for x in stated]
    of_es = (
        _FRTB_ES if _FRTB_ES in levels else usual if usual in levels else max(levels, default=usual)
    )
    return [
        x
        if _is_pnl(x) or x.measure.level
        else replace(
            x, measure=replace(x.measure, level=usual if x.measure.kind == "var" else of_es)
        )
        for x in group
    ]


def _typical(values: Array) -> float:
    return float(np.median(np.abs(values[values != 0]))) if values.any() else 1.0


def _signed(figures: Figures, base: Figures, reading: Reading, journal: Journal) -> Array:
    """P&L as gains and forecasts as losses, in the unit of `base`."""
    values, title = figures.values, shown(figures.title)
    if _is_pnl(figures):
        if figures.measure.is_loss or reading.are_losses:
            journal.say(f"{title} is positive for a loss")
            values = 0.0 - values
    else:
        if (values < 0).sum() > (values > 0).sum():
            journal.say(f"{title} is negative for a loss, and its sign was turned")
            values = 0.0 - values
        if count := (values < 0).sum():
            whose = f" for {shown(figures.label)}" * bool(figures.label)
            journal.warn(
                f"{title} has the other sign on {count} of its days{whose}, first on "
                f"{figures.times[values < 0][0]}; it is taken to promise a gain there"
            )
    ratio = figures.measure.scale / base.measure.scale
    size = _typical(values) / _typical(base.values)
    if ratio != 1 and abs(np.log(size * ratio)) < abs(np.log(size)):
        journal.say(
            f"{title} was multiplied by {ratio:,.10g}, into the unit of {shown(base.title)}"
        )
        return values * ratio
    return values


def _name_of(figures: Figures) -> str:
    kind, confidence = _slot(figures)
    if _is_pnl(figures):
        return "P&L" if figures.measure.kind == "pnl" else f"{KIND_NAMES[kind]} P&L"
    return f"{level(confidence or 0)} {'VaR' if kind == 'var' else 'ES'}"


def _desk(name: str, group: list[Figures], reading: Reading, journal: Journal) -> Desk | None:
    if clash := _clash(group):
        option = _slot(clash[0])[0].replace("_", "-")
        titles = listed([x.title for x in clash if _slot(x) == _slot(clash[0])])
        raise InvalidArgumentError(
            f"{titles} could each be the {_name_of(clash[0])} of {shown(name)}; choose by header "
            f"or number with --{option}"
        )
    if len({x.times.dtype.kind for x in group}) > 1:
        raise InvalidArgumentError("the files must be all dated or all undated")
    times = reduce(np.union1d, (x.times for x in group))
    said = (x.measure.timing for x in group if not _is_pnl(x))
    timing = reading.timing or next(filter(None, said), "same-day")
    base, columns = next(filter(_is_pnl, group)), {}
    for figures in group:
        column = np.full(len(times) + 1, np.nan)
        own = reading.timing or figures.measure.timing or timing
        if own != timing and not _is_pnl(figures):
            journal.say(f"{shown(figures.title)} is for {TIMINGS[own]}, unlike the other forecasts")
        ahead = not _is_pnl(figures) and own == "next-day"
        column[np.searchsorted(times, figures.times) + ahead] = _signed(
            figures, base, reading, journal
        )
        columns[_slot(figures)] = column[:-1]
    tested = [x for (kind, _), x in columns.items() if kind in PNL_KINDS[:2]]
    forecasts = [x for (kind, _), x in columns.items() if kind == "var"] or tested
    both = np.flatnonzero(np.isfinite(tested).any(axis=0) & np.isfinite(forecasts).any(axis=0))
    if not len(both):
        return None
    span = slice(both[0], both[-1] + 1)
    if left_out := len(times) - len(times[span]):
        journal.say(f"left out {left_out} of the days, before or after those with both P&L and VaR")
    pnl = {kind: columns[kind, None][span] for kind in PNL_KINDS if (kind, None) in columns}
    levels = sorted({at for _, at in columns if at}, reverse=True)
    var, es = (
        {at: columns[x, at][span] for at in levels if (x, at) in columns} for x in ("var", "es")
    )
    return Desk(name, times[span], pnl, var, es, {_name_of(x): x.title for x in group}, timing)


def _can_be_tested(group: list[Figures]) -> bool:
    kinds = {_slot(x)[0] for x in group}
    return bool("var" in kinds and kinds & {*PNL_KINDS[:2]}) or kinds >= {*PNL_KINDS[1:]}


def _groups(files: dict[str, list[Figures]]) -> dict[str, list[Figures]]:
    """Files that lack P&L or forecasts complete each other. `files` is by the name of the file."""
    whole = {stem: found for stem, found in files.items() if _can_be_tested(found)}
    parts = [x for stem, found in files.items() if stem not in whole for x in found]
    if len(whole) == 1:
        whole = {stem: found + parts for stem, found in whole.items()}
    elif parts:
        whole[next(stem for stem in files if stem not in whole)] = parts
    named = []
    for stem, found in whole.items():
        labels = defaultdict(list)
        for figures in found:
            labels[figures.label].append(figures)
        for label, group in labels.items():
            for owner, paired in _pair(group).items():
                named.append((stem, " / ".join(filter(None, (label, owner))) or stem, paired))
    counts = Counter(name for _, name, _ in named)
    return {name if counts[name] == 1 else f"{stem}:{name}": x for stem, name, x in named}


def assemble(files: dict[str, list[Figures]], reading: Reading, journal: Journal) -> list[Desk]:
    desks, used, every = [], set(), [x for found in files.values() for x in found]
    groups = {name: group for name, group in _groups(files).items() if _can_be_tested(group)}
    for name, group in groups.items():
        if desk := _desk(name, _with_levels(group, reading.confidence, journal), reading, journal):
            desks.append(desk)
            used |= set(map(id, group))
    if not desks:
        titles = listed(list(dict.fromkeys(x.title for x in every)))
        if groups:
            raise InvalidArgumentError(f"no day has both a P&L and a VaR in {titles}")
        if any(x.measure.kind == "var" for x in every):
            raise InvalidArgumentError(
                f"there is no actual or hypothetical P&L for the VaR in {titles}; name its column "
                "with --actual or --hypothetical, or give its file too"
            )
        raise InvalidArgumentError(
            f"there is no VaR beside {titles}; name its column with --var, give its file too, or "
            "test librisk's own methods with librisk backtest"
        )
    if rest := [f"{x.label} {x.title}".strip() for x in every if id(x) not in used]:
        journal.warn(f"not tested: {listed(rest)}; --actual, --var and the like choose columns")
    for desk in desks:
        journal.say(", ".join(f"{name} from {shown(x)}" for name, x in desk.titles.items()))
    for timing in {desk.timing for desk in desks if desk.var}:
        (other,) = set(TIMINGS) - {timing}
        journal.say(
            f"a row's VaR is for {TIMINGS[timing]}; if it is for {TIMINGS[other]}, pass "
            f"--var-for {other}"
        )
    return desks
