"""Writes what follows from the declarations in Rust: `make generate`."""

from pathlib import Path

from generate import classes, community, declarations, reference, wrappers


def files(extension: Path) -> dict[Path, str]:
    """The text that each generated or partly generated file should have."""
    functions = declarations.read(extension)
    return {
        classes.MODULE: classes.source(functions),
        community.FILE: community.descriptions(functions),
        **wrappers.with_summaries(functions),
        **reference.pages(functions),
    }
