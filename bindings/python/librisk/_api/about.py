"""What the library is."""

from librisk._base import invoke

__all__ = ["simd_level", "version", "version_number"]


def version() -> str:
    """The library's version, such as "1.2.3"."""
    return str(invoke("risk_version"))


def version_number() -> int:
    """The version as major * 1000000 + minor * 1000 + patch."""
    return int(invoke("risk_version_number"))


def simd_level() -> str:
    """The instruction set in use: "avx512", "avx2", "neon" or "portable".

    Results do not depend on it.
    """
    return str(invoke("risk_simd_level"))
