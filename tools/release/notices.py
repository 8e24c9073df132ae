"""The licences of the crates that are linked in, which must travel with a binary."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path

from release.platforms import ROOT, Platform

FILE = "THIRD-PARTY-LICENSES"
_OPENING = "librisk's binaries hold Rust's standard library (MIT OR Apache-2.0) and these crates.\n"


def _cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], cwd=ROOT, encoding="utf-8")


def text(platform: Platform) -> str:
    target = platform.rust_target
    tree = ["tree", "--workspace", "--edges=normal,no-proc-macro", "--prefix=none"]
    linked = {tuple(line.split()[:2]) for line in _cargo(*tree, f"--target={target}").splitlines()}
    metadata = json.loads(_cargo("metadata", "--format-version=1", f"--filter-platform={target}"))
    listing, holders = [_OPENING], defaultdict(list)
    for crate in sorted(metadata["packages"], key=lambda crate: crate["name"]):
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked:
            listing.append(f"{crate['name']} {crate['version']}: {crate['license']}")
            for file in sorted(Path(crate["manifest_path"]).parent.iterdir()):
                if file.is_file() and file.name.upper().startswith(("LICEN", "COPY", "NOTICE")):
                    holders[file.read_text("utf-8").strip()].append(crate["name"])
    licences = [f"\n==== {', '.join(names)}\n\n{terms}" for terms, names in holders.items()]
    return "\n".join([*listing, *licences]) + "\n"
