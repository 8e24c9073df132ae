"""A stream's push and read, from C, beside recomputing 1,000 days of the S&P 500."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import duration
from support import build, data, native

TARGET = 10
# The parameters are given, so that the batch side only filters and is not charged for a fit.
FIXED = "mu=0.0005, omega=2e-6, alpha1=0.1, beta1=0.88"
METHODS = {
    "historical": "historical",
    "normal": "normal",
    "EWMA": "ewma",
    "GARCH(1,1)": f"garch({FIXED})",
    "filtered historical": f"fhs({FIXED})",
}


def comparisons() -> Iterator[str]:
    returns = "\n".join(map(str, data.index_returns()))
    with TemporaryDirectory() as folder:
        source, program = Path(__file__).with_suffix(".c"), Path(folder) / "streaming"
        native.compile_program(source, program, "-O2", *native.linking(build.BUILD_DIR))
        for title, method in METHODS.items():
            times = native.run(program, method, stdin=returns).split()
            median, slowest, mean, batch = (float(time) * 1e-9 for time in times)
            ratio = batch / median
            yield (
                f"{f'Stream push and read, {title}':<52} {duration(median):>9}"
                f"  {'recomputing':<22} {duration(batch):>9} {ratio:8.2f}x (target {TARGET}x)"
                f"{'' if ratio >= TARGET else '  BELOW TARGET'}"
                f"\n    medians; the stream's 99.9th percentile is {duration(slowest)},"
                f" and its mean in an untimed loop {duration(mean)}"
            )
