"""The ABI as a set of lines, so that "it only grows" means "no line is lost".

Usage: python -m support.abi BUILD_DIR [--release] refreezes tests/abi/.
"""

import re
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from support.native import ROOT, compile_program, run

HEADER = ROOT / "include" / "risk.h"
FROZEN = ROOT / "tests" / "abi"

_RELEASED = "# Released: lines may be added, and none may change or go."
_UNRELEASED = "# Not released yet: `make abi-baseline` may still change any line."
_STRUCT = re.compile(r"typedef struct (\w+) \{(.*?)\} \1;", re.DOTALL)


def exported_symbols(library: Path) -> set[str]:
    listing = run("nm", "--dynamic", "--defined-only", library)
    return {line.split()[-1] for line in listing.splitlines()}


def _tidy(declaration: str) -> str:
    return " ".join(re.sub(r"\b(struct|enum) ", "", declaration).split())


def _layouts(header: Path, structs: list[tuple[str, str]]) -> set[str]:
    """Each field's place, as the C compiler lays it out."""
    prints = []
    for struct, body in structs:
        fields = [_tidy(field) for field in body.split(";")[:-1]]
        if fields[0] != "size_t size":
            prints.append(f'printf("struct {struct} is %zu bytes\\n", sizeof({struct}));')
        for field in fields:
            name = re.findall(r"\w+", re.split(r"[\[)]", field)[0])[-1]
            place = f"offsetof({struct}, {name}), sizeof((({struct} *)0)->{name})"
            prints.append(f'printf("field {struct} at %04zu, %zu bytes: {field}\\n", {place});')
    with TemporaryDirectory() as folder:
        source = Path(folder) / "layouts.c"
        includes = f'#include "{header}"\n#include <stdio.h>\n'
        source.write_text(includes + "int main(void) {\n" + "\n".join(prints) + "\n}\n")
        return set(run(compile_program(source, Path(folder) / "layouts")).splitlines())


def describe_header(header: Path) -> set[str]:
    """Parameter names count, or two numbers could change places unseen."""
    text = re.sub(r"/\*.*?\*/|//[^\n]*", "", header.read_text(), flags=re.DOTALL)
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    constants = re.findall(r"^#define (RISK_(?!VERSION)\w+) (.+)$", text, re.MULTILINE)
    code = re.sub(r"^#.*$", "", text, flags=re.MULTILINE)
    declarations = [_tidy(part) for part in _STRUCT.sub("", code).split(";")[:-1]]
    return (
        {f"constant {name} = {value}" for name, value in constants}
        | {line if line.startswith("typedef") else f"function {line}" for line in declarations}
        | _layouts(header, _STRUCT.findall(code))
    )


def describe(header: Path, library: Path) -> set[str]:
    return describe_header(header) | {f"symbol {name}" for name in exported_symbols(library)}


def read_baseline(folder: Path) -> tuple[bool, set[str]]:
    """Whether it is released, and its lines."""
    state, *lines = (folder / "baseline.txt").read_text().splitlines()
    return state != _UNRELEASED, set(lines)


def freeze(folder: Path, header: Path, library: Path, release: bool) -> None:
    lines = describe(header, library)
    was_released, before = read_baseline(folder)
    if was_released and (lost := before - lines):
        listing = "\n  ".join(sorted(lost))
        sys.exit(f"error: the released ABI may only grow, and this would lose:\n  {listing}")
    state = _RELEASED if release or was_released else _UNRELEASED
    (folder / "baseline.txt").write_text("\n".join([state, *sorted(lines), ""]))
    shutil.copyfile(header, folder / "risk.h")
    print(f"{len(lines - before)} lines added and {len(before - lines)} lost. {state[2:]}")


if __name__ == "__main__":
    freeze(FROZEN, HEADER, Path(sys.argv[1]) / "librisk.so", "--release" in sys.argv[2:])
