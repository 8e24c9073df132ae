import argparse
import shutil
import subprocess
import sys
from pathlib import Path

from release import compiler, packages
from release.platforms import DIST, PLATFORMS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m release")
    parser.add_argument("action", choices=["build", "check"], help="into dist/, or `cargo check`")
    parser.add_argument("platforms", nargs="+", choices=PLATFORMS)
    parser.add_argument("--tools", type=Path, default=Path(".tools"), help="for a second Rust")
    given = parser.parse_args()
    platforms = [PLATFORMS[name] for name in given.platforms]
    compiler.prepare(platforms, given.tools)
    if given.action == "check":
        compiler.check(platforms)
        return
    built = [compiler.build(platform) for platform in platforms]
    shutil.rmtree(DIST, ignore_errors=True)
    packages.source()
    for platform, folder in zip(platforms, built, strict=True):
        packages.binaries(platform, folder)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {error}")
