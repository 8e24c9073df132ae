"""The report of `librisk drilldown`."""

from functools import partial
from typing import Any

import numpy as np

from librisk import plots
from librisk._command import drilldown
from librisk._command.drilldown import Tree
from librisk._command.journal import Journal
from librisk._command.numerals import amount, counted, decimals, level
from librisk._command.output import Record
from librisk._command.report import figures, methods, page

MAX_NODES = 2000
_WORST_SCENARIOS = 10
_SCENARIO_COLUMNS = 5


def _summary(tree: Tree, children: list[Record]) -> str:
    top = tree.nodes[0]
    places = decimals([top["var"], top["es"]])
    text = f"The {level(top['confidence'])} VaR of the whole is {amount(top['var'], places)}"
    text += "." if top["es"] is None else f", and its ES {amount(top['es'], places)}."
    if len(children) > 1 and all(
        x["var"] is not None and x["percent_var"] is not None for x in children
    ):
        first, alone = children[0], sum(x["var"] for x in children)
        text += (
            f" {first['node']} contributes most to the VaR: "
            f"{amount(first['component_var'], places)}, or {first['percent_var']:.1f}%. Held "
            f"apart, the {len(children)} parts have VaRs that add up to {amount(alone, places)}."
        )
    return text


def _worst(tree: Tree, children: list[Record]) -> tuple[list[str], list[list[str]]]:
    """The whole's worst scenarios, with the loss of each of its largest parts."""
    names = [x["node"] for x in children[:_SCENARIO_COLUMNS]]
    losses = [-tree.pnl[()], *(-tree.pnl[name,] for name in names)]
    if rest := children[_SCENARIO_COLUMNS:]:
        names.append(counted(len(rest), "other"))
        losses.append(losses[0] - sum(losses[1:]))
    worst = np.argsort(-losses[0], kind="stable")[:_WORST_SCENARIOS]
    places = decimals([tree.nodes[0]["var"], losses[0].max()])
    rows = [[tree.scenarios[x], *(amount(loss[x], places) for loss in losses)] for x in worst]
    return ["scenario", drilldown.TOP, *names], rows


def _shown(nodes: list[Record]) -> list[Record]:
    """As many whole levels as fit."""
    fitting = np.cumsum(np.bincount([x["depth"] for x in nodes])) <= MAX_NODES
    return [x for x in nodes if x["depth"] < max(fitting.sum(), 2)][:MAX_NODES]


def render(arguments: list[str], journal: Journal, tree: Tree) -> str:
    top, children = tree.nodes[0], [x for x in tree.nodes if x["depth"] == 1]
    parts: Any = {x["node"]: (x["component_var"], x["component_es"]) for x in children}
    bars = figures.picture(1.2 + 0.3 * min(len(parts), 20), partial(plots.contributions, parts))
    histogram = figures.scenarios(tree.pnl[()], top["var"], top["es"])
    return page.render(
        "drilldown.html",
        arguments,
        journal,
        tree=tree,
        drilldown=drilldown,
        summary=_summary(tree, children),
        sentence=methods.sentence(top["method"]),
        parameters=methods.parameters(top["method"], tree.pnl[()]),
        nodes=[x | {"node": [drilldown.TOP, *x["path"]][-1]} for x in _shown(tree.nodes)],
        figures=[
            (bars, f"By {tree.levels[0]}. The parts add up to the whole's figures."),
            (histogram, "The P&L of the whole, over all scenarios."),
        ],
        worst=_worst(tree, children),
    )
