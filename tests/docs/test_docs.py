"""Every example in the docs runs and prints what its page shows, and every link leads somewhere."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import librisk
from support import build, data
from support.examples import blocks, check, examples, follow, run_compiled, run_python, run_sql
from support.shown import agrees

DOCS = build.ROOT / "docs"
PAGES = sorted(DOCS.glob("*.md"))
GUIDES = [build.ROOT / "README.md", *sorted(DOCS.glob("guides/*.md"))]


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
    for block, shown in examples(page, "sql"):
        check(shown, run_sql(priced, block))


@pages_with("c")
def test_c_examples(tmp_path, page):
    for block, shown in examples(page, "c"):
        if "int main(" in block or shown is not None:
            printed = run_compiled("c", block, tmp_path)
            assert printed
            check(shown, printed)


@pages_with("python")
def test_python_examples(tmp_path, page):
    code, outputs = zip(*examples(page, "python"), strict=True)
    for shown, printed in zip(outputs, run_python(code, tmp_path), strict=True):
        check(shown, printed)


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_can_be_followed(tmp_path, page):
    steps = [(shown, printed) for shown, printed in follow(page, tmp_path) if shown is not None]
    assert len(steps) == len(blocks(page, "output")) > 0
    for shown, printed in steps:
        check(shown, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_output_goes_unchecked(page):
    checked = [
        x for kind in ("sql", "c", "python") for _, x in examples(page, kind) if x is not None
    ]
    assert len(checked) == len(blocks(page, "output"))
    unmarked = r"^```(?:sql|c|python)\n(?:(?!```).*\n)*```\n+```(?:text)?\n"
    assert not re.search(unmarked, page.read_text(), re.MULTILINE), "mark it as output"


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("│ var │ ok │\n│ 0.0373 │ 12 │", True),
        ("var ok 3.7e-2 ...", True),
        ("var ok 0.0374 12", False),
        ("var ok -0.0373 12", False),
        ("var ok 0.0373 13", False),
        ("var ok 0.0373", False),
        ("es ok 0.0373 12", False),
        ("...", False),
    ],
)
def test_shown_output_may_be_rounded_but_not_wrong(shown, is_right):
    assert agrees(shown, "var ok\n0.0373315 12\n") == is_right


def test_docstring_examples():
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for found in doctest.DocTestFinder().find(librisk, extraglobs={"librisk": librisk}):
        runner.run(found)
    assert runner.tries and not runner.failures


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def markdown_files():
    """Every page but those of installed or built things."""
    for folder, subfolders, files in os.walk(build.ROOT):
        subfolders[:] = [
            x for x in subfolders if not re.fullmatch(r"\..*|build|target|node_modules", x)
        ]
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


def test_the_contents_list_every_page():
    rows = re.findall(r"^\| \[.*?\]\((.*?)\)", (DOCS / "README.md").read_text(), re.MULTILINE)
    listed = {DOCS / row for row in rows}
    assert [x for x in PAGES + GUIDES if x not in listed and x.name != "README.md"] == []


def test_the_shell_command_for_one_s_own_file(priced, tmp_path):
    query = "SELECT symbol AS ticker, day AS date, close FROM prices WHERE day < '2003-06-01'"
    priced.execute(f"COPY ({query}) TO '{tmp_path}/prices.csv'")
    (tmp_path / "sql").symlink_to(build.ROOT / "sql")
    [command] = [block for block in blocks(DOCS / "sql.md", "sh") if "CREATE TEMP VIEW" in block]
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
