"""Headers of P&L, VaR and ES, such as "Hypothetical P&L" or "Rates VaR 97.5% (1d)"."""

import re
from dataclasses import dataclass

from librisk._reader.words import CURRENCIES, fold

PNL_KINDS = ("actual", "hypothetical", "risk_theoretical")


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_ES = _word(
    r"c[ -]?var|t[ -]?var|conditional (?:var|value[ -]at[ -]risk)|(?:expected )?shortfall|es|etl"
)
_VAR = _word(r"value[ -]?at[ -]?risk|[dh]?var")
_PNL = _word(
    r"p ?[&/n+] ?l|pl|pandl|profits?(?: ?(?:and|&|/|or)? ?loss(?:es)?)?|returns?|ret|results?|"
    r"gains? ?(?:/|and) ?loss(?:es)?|revenues?|outcome|guv|g ?& ?v|pyg|ergebnis|r[ée]sultat|"
    r"resultado|rendite|rendement"
)
_LOSS = _word(r"loss(?:es)?|verlust|perte")
_GAIN = _word(r"gains?|profits?|(?<!fixed )income|earnings|gewinn|b[ée]n[ée]fices?")
_KINDS = {
    "risk_theoretical": _word(r"risk[ -]?theo\w*|theo(?:retical)?|rtpn?l|rt|risk(?= p)"),
    "hypothetical": _word(r"hypo(?:th\w*)?|hyp|hpn?l|clean|static"),
    "actual": _word(r"actuals?|act|apn?l|dirty|reali[sz]ed|tats[äa]chlich\w*|r[ée]el"),
}
# What is about a forecast or a P&L without being one.
_DERIVED = _word(
    r"limits?|breach\w*|exce\w+|violations?|hits?|flag|utili[sz]ation|usage|ratio|cum\w*|[ymq]td|"
    r"stress\w*|s[ -]?var|unexplained|unreali[sz]ed|diff\w*|change|upper|multiplier|date"
)
_HORIZON = re.compile(r"(?<![0-9.])([0-9]{1,3}|one|ten)[ -]?(?:d|days?)(?![a-z])", re.IGNORECASE)
_LONG_HORIZON = _word(r"weekly|monthly|(?:[0-9]{1,2}|one|two)[ -]?(?:wk?|weeks?|months?)")
_SAYS_LOSS = re.compile(
    r"(?i)loss(?:es)? ?(?:is|are|as|[=:])? ?(?:positive|\+(?! ?\w))|"
    r"(?:positive ?(?:is|for|[=:])?|\+ ?(?:is|for|[=:])) ?loss(?:es)?"
)
_LEVEL = re.compile(
    r"(?<![0-9.,])(?:(9[0-9](?:[.,][0-9]+)?|975|99[59]) ?%?|0?[.,](9[0-9]*|0[0-9]+)|"
    r"([0-5](?:[.,][0-9]+)?|10) ?%)(?![0-9])"
)
_TIMING = {
    "same-day": _word(r"[td] ?- ?1|prev(?:ious)?|prior|lag(?:ged)?|yesterday|sod"),
    "next-day": _word(r"[td] ?\+ ?1|next|tomorrow"),
}
_SCALES = {
    1e3: re.compile(r"(?i)(?<=[($€£ ])(k|'?000s?|thousands?|[kt](?:eur|usd|gbp|chf))(?!\w)"),
    1e6: re.compile(r"(?i)(?:(?<=[($€£])m|(?<= )m(?=\))|\b(?:mm|mn|mio|millions?))(?!\w)"),
    0.01: re.compile(r"(?i)(?<![0-9])(?<![0-9] )%|\bpercent\b"),
}
_FILLERS = _word(
    "|".join([*CURRENCIES, "daily|day|in|at|of|for|the|forecast|amount|value|level|pct|conf\\w*"])
)


@dataclass(frozen=True)
class Measure:
    """What a header says."""

    kind: str
    """One of PNL_KINDS, "pnl" if it does not say which, "var" or "es"."""
    level: float | None = None
    owner: str = ""
    """The words that are left: a desk, or a model."""
    is_loss: bool = False
    """Whether a P&L is positive for a loss."""
    timing: str | None = None
    is_derived: bool = False
    """A limit, a flag, a running total, or a figure for another horizon."""
    scale: float = 1.0
    """The unit, as in "VaR (USD thousands)"."""


def level_of(text: str) -> float | None:
    """A confidence level, however written: 99%, 975, 0.99, or its tail, 1%."""
    if not (found := _LEVEL.search(text)):
        return None
    percent, fraction, tail = (x and x.replace(",", ".") for x in found.groups())
    if percent:
        return float(f"0.{percent.replace('.', '')}")
    value = float(f"0.{fraction}") if fraction else float(tail) / 100
    return (value if value > 0.5 else round(1 - value, 12)) if value else None


def _spaced(header: str) -> str:
    text = re.sub(r"(?<=9[0-9])[_p](?=[59](?![0-9A-Za-z]))", ".", header).replace("_", " ")
    # Programs that tidy headers take the capitals of VaR and PnL for new words.
    text = re.sub(r"(?i)\bpn l\b", "PnL", re.sub(r"(?i)(?<![a-z]{2})va r(?![a-z])", "VaR", text))
    text = re.sub(r"(?<=[a-z])(?=PnL|PNL|P&L|PL|Pnl|VaR|VAR|Var|ES)", " ", text)
    text = re.sub(r"(?:(?<=PnL)|(?<=VaR))(?=[A-Z])", " ", text)
    return re.sub(r"(?i)\b(actual|hypo(?:thetical)?|clean|dirty)(?=pn?l\b)", r"\1 ", text)


def parse(header: str) -> Measure | None:
    text = _spaced(header)

    def take(pattern: re.Pattern[str]) -> bool:
        nonlocal text
        text, count = pattern.subn(" ", text)
        return count > 0

    horizon = _HORIZON.search(text)
    is_derived = bool(_DERIVED.search(text) or _LONG_HORIZON.search(text)) or bool(
        horizon and fold(horizon[1]) not in ("1", "one")
    )
    take(_HORIZON)
    says_loss = take(_SAYS_LOSS)
    timing = next((name for name, pattern in _TIMING.items() if take(pattern)), None)
    scale = next((size for size, pattern in _SCALES.items() if take(pattern)), 1.0)
    level, is_loss = None, False
    # A desk may be called ES, as the future is.
    has_pnl = bool(_PNL.search(text))
    is_es = not has_pnl and not _VAR.search(_ES.sub("", text)) and take(_ES)
    if is_es or (_VAR.search(text) and not has_pnl):
        kind, level = "es" if is_es else "var", level_of(text)
        take(_VAR)
        take(_LEVEL)
    else:
        said = next((name for name, pattern in _KINDS.items() if take(pattern)), None)
        has_both = bool(_GAIN.search(text) and _LOSS.search(text))
        # Accounts put the negative one in brackets: "Gain (loss)", or "(Gain) loss".
        is_loss = has_both and any(map(_GAIN.fullmatch, re.findall(r"\((\w+)\)", text)))
        take(_PNL)
        if has_both:
            has_pnl = take(_GAIN) | take(_LOSS) | has_pnl
        else:
            is_loss = not has_pnl and take(_LOSS)
        is_loss |= says_loss
        if not (said or has_pnl or is_loss):
            return Measure("var", is_derived=True) if re.search("(?i)svar", text) else None
        kind = said or "pnl"
    take(_FILLERS)
    owner = " ".join(re.findall(r"[^\W_]+(?:[&/][^\W_]+)*", text))
    return Measure(kind, level, owner, is_loss, timing, is_derived, scale)
