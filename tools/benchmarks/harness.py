"""Timing us beside a peer."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Job:
    """Work to time, and how many units (fits, windows, rows) it does."""

    run: Callable[[], object]
    units: int = 1


@dataclass(frozen=True)
class Comparison:
    """One row of the report. We are compared with the fastest of the peers."""

    title: str
    ours: Job
    peers: dict[str, Job]
    # The wanted ratio of the peer's time to ours.
    target: float
    rounds: int = 3

    def measure(self) -> str:
        """Alternates the jobs and keeps each one's best time, since the machine may be noisy."""
        jobs = {"": self.ours, **self.peers}
        best = dict.fromkeys(jobs, float("inf"))
        for _ in range(self.rounds):
            for name, job in jobs.items():
                start = time.perf_counter()
                job.run()
                best[name] = min(best[name], (time.perf_counter() - start) / job.units)
        ours = best.pop("")
        peer = min(best, key=lambda name: best[name])
        ratio = best[peer] / ours
        verdict = "" if ratio >= self.target else "  BELOW TARGET"
        return (
            f"{self.title:<52} {duration(ours):>9}  {peer:<22} {duration(best[peer]):>9}"
            f" {ratio:8.2f}x (target {self.target:.3g}x){verdict}"
        )


def duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"
