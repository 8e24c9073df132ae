"""The ways to install the Python package, each used from outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import librisk
from support.build import BUILD_DIR, ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
USE = """
import json, pathlib, librisk
ladder = [-day / 1000 for day in range(1, 101)]
db = librisk.connect()
print(json.dumps({
    "version": librisk.__version__,
    "extension": librisk.extension_path(),
    "typed": pathlib.Path(librisk.__file__).with_name("py.typed").exists(),
    "python": librisk.value_at_risk(ladder),
    "sql": db.execute("SELECT value_at_risk(x) FROM unnest(?) t(x)", [ladder]).fetchall()[0][0],
    "macro": db.execute("SELECT risk_default_methods()").fetchall()[0][0],
}))
"""


def run(*command, cwd=ROOT, **variables):
    unwanted = ("RISK_", "PYTHONPATH", "GIT_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(unwanted)}
    # Every route reuses the build under test, so that Cargo has nothing to do.
    environment["CARGO_TARGET_DIR"] = str(BUILD_DIR.parent)
    environment["PROFILE"] = "dev" if BUILD_DIR.name == "debug" else BUILD_DIR.name
    environment.update({key: str(value) for key, value in variables.items()})
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check(python, home, **variables):
    found = json.loads(run(python, "-c", USE, cwd=home, **variables))
    assert found["python"] == found["sql"] == pytest.approx(0.09505)
    assert found["version"] == librisk.__version__
    assert Path(found["extension"]).is_relative_to(home.resolve())
    assert found["typed"] and "historical" in found["macro"]


def install_and_check(source, home, **variables):
    """Beside the test environment's own packages."""
    site = home / "site"
    options = ["--no-deps", "--no-build-isolation", "--target", site]
    run(*PIP, "install", *options, source, **variables)
    check(sys.executable, home, PYTHONPATH=site)


def test_pip_install_of_the_checkout(tmp_path):
    install_and_check(".", tmp_path)


def test_a_wheel_from_the_sdist_with_only_its_declared_dependencies(tmp_path):
    # Its files are dated 2020, so Cargo builds again only if one is missing.
    run(sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", tmp_path)
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", tmp_path, *tmp_path.glob("*.tar.gz"))
    (wheel,) = tmp_path.glob("librisk-*.whl")
    assert "-py3-none-" in wheel.name and not wheel.name.endswith("-any.whl")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv" / "bin" / "python"
    run(*PIP, "--python", python, "install", "--no-compile", wheel)
    check(python, tmp_path)


def test_pip_install_from_git(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this system has no git checkout")
    # The working tree, committed: what is under test may not be in HEAD yet.
    repository = tmp_path / "repository"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in filter(lambda name: (ROOT / name).is_file(), listed.split("\0")):
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, repository / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Snapshot"]):
        run(*git, *step, cwd=repository)
    # Cargo goes by modification times, so back-date pip's clone of the same sources.
    hook = tmp_path / "template" / "hooks" / "post-checkout"
    hook.parent.mkdir(parents=True)
    hook.write_text("#!/bin/sh\nfind . -exec touch -t 200001010000 {} +\n")
    hook.chmod(0o755)
    install_and_check(f"git+{repository.as_uri()}", tmp_path, GIT_TEMPLATE_DIR=hook.parents[1])
