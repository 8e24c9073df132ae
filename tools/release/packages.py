"""Lays a platform's libraries out as the extension, a wheel and a C archive."""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from release import notices
from release.platforms import DIST, ROOT, VERSION, Platform


def _script(platform: Platform, name: str, *arguments: str) -> None:
    command = ["sh", f"tools/scripts/{name}", *arguments]
    environment = os.environ | {"DUCKDB_PLATFORM": platform.name}
    subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, check=True)


def _hatch(kind: str, **settings: str) -> None:
    command = [sys.executable, "-m", "hatchling", "build", "--target", kind, "--directory", DIST]
    subprocess.run(list(map(str, command)), cwd=ROOT, env=os.environ | settings, check=True)


def source() -> None:
    _hatch("sdist")


def _extension(platform: Platform, built: Path) -> None:
    library, packaged = built / platform.library("risk_duckdb"), built / platform.extension.name
    _script(platform, "package-extension", library.as_posix(), packaged.as_posix(), VERSION)
    platform.extension.parent.mkdir(parents=True, exist_ok=True)
    for file in (packaged, built / notices.FILE):
        shutil.copy(file, platform.extension.parent)


def _wheel(platform: Platform, built: Path) -> None:
    with TemporaryDirectory() as folder:
        for name in (platform.library("risk"), platform.extension.name, notices.FILE):
            shutil.copy(built / name, folder)
        _hatch("wheel", RISK_WHEEL_FILES=folder, RISK_WHEEL_TAG=platform.wheel_tag)


def _without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


def _unix_archive(platform: Platform, built: Path, stage: Path) -> None:
    """What `make install` leaves, with pkg-config files that work wherever it is unpacked."""
    places = ["/usr/local", "/usr/local/lib", "/usr/local/include"]
    _script(platform, "install", "install", str(built), VERSION, str(stage), *places)
    tree = stage / "usr" / "local"
    shutil.copy(built / notices.FILE, tree / "share" / "doc" / "librisk")
    for file in (tree / "lib" / "pkgconfig").iterdir():
        file.write_text(file.read_text().replace("=/usr/local\n", "=${pcfiledir}/../..\n"))
    with tarfile.open(platform.archive, "w:gz") as archive:
        archive.add(tree, platform.archive.name.removesuffix(".tar.gz"), filter=_without_owner)


def _windows_archive(platform: Platform, built: Path, stage: Path) -> None:
    tree = stage / platform.archive.stem
    shutil.copytree(ROOT / "include", tree / "include")
    folders = {
        "bin": [built / "risk.dll"],
        "lib": [built / "risk.dll.lib", built / "risk.lib"],
        "lib/risk": [built / platform.extension.name],
        "share/doc/librisk": [*ROOT.glob("LICENSE-*"), built / notices.FILE],
    }
    for folder, files in folders.items():
        (tree / folder).mkdir(parents=True)
        for file in files:
            shutil.copy(file, tree / folder)
    shutil.make_archive(str(DIST / tree.name), "zip", stage)


def binaries(platform: Platform, built: Path) -> None:
    (built / notices.FILE).write_text(notices.text(platform), "utf-8")
    _extension(platform, built)
    _wheel(platform, built)
    with TemporaryDirectory() as stage:
        archive = _windows_archive if platform.system == "windows" else _unix_archive
        archive(platform, built, Path(stage))
