"""Running a function in a process of its own, and capping that process."""

import resource
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from support import build, native


def run(function: Callable[..., object], *arguments: str, **environment: str) -> str:
    """Calls a module's function in a new interpreter, which has two CPU minutes to succeed."""
    code = (
        "import resource, runpy, sys; resource.setrlimit(resource.RLIMIT_CPU, (120, 120));"
        f"runpy.run_path({function.__code__.co_filename!r})[{function.__name__!r}](*sys.argv[1:])"
    )
    environment["PYTHONPATH"] = ":".join(
        str(build.ROOT / x) for x in ("tests", "bindings/python", "tools")
    )
    environment["RISK_BUILD_DIR"] = str(build.BUILD_DIR.resolve())
    return native.run(sys.executable, "-c", code, *arguments, env=environment)


def status_bytes(field: str) -> int:
    """A size from Linux's account of this process, such as VmSize."""
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


@contextmanager
def memory_cap(more_bytes: int) -> Iterator[None]:
    """Lets the address space grow by no more than this."""
    before = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (status_bytes("VmSize") + more_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
