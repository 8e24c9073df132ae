"""The platforms that have packages, under the names that DuckDB gives them."""

import platform
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DIST = ROOT / "dist"
VERSION: str = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
OLDEST_GLIBC = "2.28"
OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class Platform:
    name: str
    rust_target: str
    wheel_tag: str

    @property
    def system(self) -> str:
        return self.name.partition("_")[0]

    def library(self, stem: str) -> str:
        """The file name of a shared library."""
        names = {"linux": f"lib{stem}.so", "osx": f"lib{stem}.dylib", "windows": f"{stem}.dll"}
        return names[self.system]

    @property
    def wheel(self) -> Path:
        return DIST / f"librisk-{VERSION}-py3-none-{self.wheel_tag}.whl"

    @property
    def archive(self) -> Path:
        suffix = "zip" if self.system == "windows" else "tar.gz"
        return DIST / f"librisk-{VERSION}-{self.name}.{suffix}"

    @property
    def extension(self) -> Path:
        """In a folder, since DuckDB takes the extension's name from the file's."""
        return DIST / self.name / "risk.duckdb_extension"


_LINUX = f"manylinux_{OLDEST_GLIBC.replace('.', '_')}"
_MACOS = f"macosx_{OLDEST_MACOS.replace('.', '_')}"
PLATFORMS = {
    each.name: each
    for each in [
        Platform("linux_amd64", "x86_64-unknown-linux-gnu", f"{_LINUX}_x86_64"),
        Platform("linux_arm64", "aarch64-unknown-linux-gnu", f"{_LINUX}_aarch64"),
        Platform("osx_amd64", "x86_64-apple-darwin", f"{_MACOS}_x86_64"),
        Platform("osx_arm64", "aarch64-apple-darwin", f"{_MACOS}_arm64"),
        Platform("windows_amd64", "x86_64-pc-windows-msvc", "win_amd64"),
    ]
}

HOST_SYSTEM = {"darwin": "osx", "win32": "windows"}.get(sys.platform, "linux")
HOST = f"{HOST_SYSTEM}_{'arm64' if platform.machine().lower() in ('arm64', 'aarch64') else 'amd64'}"
