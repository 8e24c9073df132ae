"""Every example in the docs runs, and every link leads somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import build, data, native

PAGES = [build.ROOT / "README.md", *sorted((build.ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def priced(db):
    db.execute("SET VARIABLE arch_data = ?", [str(data.price_file("sp500").parent.parent)])
    db.execute((build.ROOT / "sql/demo_prices.sql").read_text())
    return db


@pages_with("sql")
def test_sql_examples(priced, page):
    priced.execute((build.ROOT / "sql/macros.sql").read_text())
    for block in blocks(page, "sql"):
        rows = priced.execute(block).fetchall()
        assert rows or block.lstrip().startswith("CREATE"), block


@pages_with("c")
def test_c_examples(tmp_path, page):
    for block in (block for block in blocks(page, "c") if "int main(" in block):
        (tmp_path / "example.c").write_text(block)
        flags = native.linking(build.BUILD_DIR)
        assert native.run(
            native.compile_program(tmp_path / "example.c", tmp_path / "x", *flags, "-lm")
        )


@pages_with("python")
def test_python_examples(tmp_path, page):
    path = {
        "PYTHONPATH": str(build.ROOT / "bindings/python"),
        "RISK_BUILD_DIR": str(build.BUILD_DIR),
    }
    native.run(sys.executable, "-c", "\n".join(blocks(page, "python")), cwd=tmp_path, env=path)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def markdown_files():
    """Every page but those of installed or built things."""
    for folder, subfolders, files in os.walk(build.ROOT):
        subfolders[:] = [x for x in subfolders if not re.fullmatch(r"\..*|target|node_modules", x)]
        yield from (Path(folder, file) for file in files if file.endswith(".md"))


@pytest.mark.parametrize("page", sorted(markdown_files()), ids=lambda page: page.name)
def test_relative_links_and_anchors_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    rows = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text(), re.MULTILINE)
    assert [page.name for page in PAGES[1:] if page.name not in rows] == []


def test_the_readme_s_command_for_one_s_own_file(priced, tmp_path):
    query = "SELECT symbol AS ticker, day AS date, close FROM prices WHERE day < '2003-06-01'"
    priced.execute(f"COPY ({query}) TO '{tmp_path}/prices.csv'")
    (tmp_path / "sql").symlink_to(build.ROOT / "sql")
    [command] = [block for block in blocks(PAGES[0], "sh") if "CREATE TEMP VIEW" in block]
    command = command.replace(".venv", sys.prefix).replace("target/release", str(build.BUILD_DIR))
    assert "kupiec_p" in subprocess.check_output(command, shell=True, cwd=tmp_path, text=True)


def test_the_methods_side_by_side(priced):
    rows = priced.execute((build.ROOT / "sql/compare_methods.sql").read_text()).fetchall()
    assert {float(row[1]) for row in rows} == {0.9, 0.95, 0.99, 0.995}
    assert [row for row in rows if row[-1] != "ok" or not 1 <= row[-2] < 2.5] == []
    # The NASDAQ's worst day is so recent that its age weight alone fills the last 0.5%.
    [(symbol, _, method, var, *_)] = [row for row in rows if row[-2] == 1]
    worst = -data.index_returns("nasdaq")[-1000:].min()
    assert (symbol, method, var) == ("NASDAQ", "historical(decay=0.99)", pytest.approx(worst))
