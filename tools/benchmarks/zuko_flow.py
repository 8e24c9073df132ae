"""Our flow beside zuko's neural spline flow of the same size. `make bench-zuko` installs zuko."""

import copy
import os
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import librisk
from benchmarks.harness import Comparison, Job
from support import flows

Table = NDArray[np.float64]
DEFAULT_SIZE = {"layers": 3, "bins": 4, "hidden": 32}
LARGE_SIZE = {"layers": 3, "bins": 8, "hidden": 64}
BATCH, RATE, PATIENCE, TIMED_EPOCHS, PATHS = 128, 0.002, 20, 5, 20_000


class Peer:
    """zuko's autoregressive flow in single precision, with our batch size and learning rate.

    `passes=2` makes its layers couplings, which sample faster.
    """

    def __init__(self, x: Table, c: Table, size: dict[str, int], passes: int | None = None) -> None:
        self.torch = import_module("torch")
        self.torch.set_num_threads(1)
        self.torch.manual_seed(0)
        self.scales = [(table.mean(axis=0), table.std(axis=0)) for table in (x, c)]
        self.x, self.c = self.standardized(x, c)
        self.flow = import_module("zuko").flows.NSF(
            x.shape[1],
            c.shape[1],
            transforms=size["layers"],
            bins=size["bins"],
            hidden_features=(size["hidden"],) * 2,
            passes=passes,
        )
        self.adam = self.torch.optim.Adam(self.flow.parameters(), RATE, fused=True)

    def standardized(self, *tables: Table) -> list[Any]:
        pairs = zip(tables, self.scales, strict=True)
        return [self.torch.tensor((table - mean) / sd).float() for table, (mean, sd) in pairs]

    def log_prob(self, x: Any, c: Any) -> Any:
        return self.flow(c if c.shape[1] else None).log_prob(x).mean()

    def train(self, epochs: int, rows: int | None = None) -> None:
        for _ in range(epochs):
            for batch in self.torch.randperm(rows or len(self.x)).split(BATCH):
                self.adam.zero_grad()
                (-self.log_prob(self.x[batch], self.c[batch])).backward()
                self.adam.step()

    def fit(self) -> None:
        """Stops early on the latest fifth of the rows."""
        kept, best, state, waited = round(0.8 * len(self.x)), -np.inf, None, 0
        while waited < PATIENCE:
            self.train(1, kept)
            score, waited = self.log_prob(self.x[kept:], self.c[kept:]).item(), waited + 1
            if score > best:
                best, state, waited = score, copy.deepcopy(self.flow.state_dict()), 0
        self.flow.load_state_dict(state)

    def loglik(self, x: Table, c: Table) -> float:
        inner = self.log_prob(*self.standardized(x, c)).item()
        return float(inner - np.log(self.scales[0][1]).sum())

    def sample(self) -> None:
        """In pieces that stay in the cache, which is zuko's fastest way."""
        with self.torch.no_grad():
            for _ in range(PATHS // 2000):
                self.flow(self.c[-1] if self.c.shape[1] else None).sample((2000,))


def named(c: Table) -> dict[str, Table]:
    return {f"feature{index}": column for index, column in enumerate(c.T)}


def samples() -> Iterator[tuple[str, Table, Table, int]]:
    """A title, the returns, their features, and how many rows are for training."""
    if os.environ.get("RISK_REFERENCE_DATA"):
        returns = flows.bank_returns(Path(os.environ["RISK_REFERENCE_DATA"]))
        before = flows.bank_features(returns).to_numpy()[:-1]
        yield "five banks", returns.to_numpy()[1:], before, len(flows.split(returns)[0]) - 1
    yield "Clayton, 5 assets", flows.clayton(15_000, 5), np.empty((15_000, 0)), 5000


def timings(title: str, x: Table, c: Table, size: dict[str, int]) -> Iterator[Comparison]:
    """Our training time includes the starting model and everything else in the call."""
    options: dict[str, Any] = {"validation": 0, "epochs": TIMED_EPOCHS, **size}
    train, rows = partial(librisk.flow_fit, x, named(c), **options), TIMED_EPOCHS * len(x)
    peers = {"zuko": Peer(x, c, size), "zuko, coupling": Peer(x, c, size, passes=2)}
    theirs = {name: Job(partial(peer.train, 1), len(x)) for name, peer in peers.items()}
    yield Comparison(f"flow training, {title}, per row", Job(train, rows), theirs, 3)
    if x.shape[1] > 10:
        del peers["zuko"]  # It makes a pass for each asset.
    theirs = {name: Job(peer.sample, PATHS) for name, peer in peers.items()}
    ours = Job(partial(train().sample, PATHS), PATHS)
    yield Comparison(f"flow sampling, {title}, per path", ours, theirs, 3)


def comparisons() -> Iterator[Comparison | str]:
    if not find_spec("zuko"):
        yield "zuko: skipped, since it is not installed; see `make bench-zuko`"
        return
    for title, x, c, rows in samples():
        yield from timings(title, x[:rows], c[:rows], DEFAULT_SIZE)
        peer = Peer(x[:rows], c[:rows], DEFAULT_SIZE)
        peer.fit()
        flow = librisk.flow_fit(x[:rows], named(c[:rows]), retrain=False)
        ours, theirs = (
            flow.loglik(x[rows:], named(c[rows:])).mean(),
            peer.loglik(x[rows:], c[rows:]),
        )
        gap = (ours - theirs) / x.shape[1]
        verdict = "" if gap >= -0.02 else "  BELOW TARGET"
        yield (
            f"flow held-out log-likelihood, {title}: {ours:.3f}, zuko {theirs:.3f};"
            f" {gap:+.3f} nats a dimension (target -0.02){verdict}"
        )
    yield from timings("5 assets, large", flows.clayton(5000, 5), np.empty((5000, 0)), LARGE_SIZE)
    yield from timings("50 assets", flows.clayton(2500, 50), np.empty((2500, 0)), DEFAULT_SIZE)
