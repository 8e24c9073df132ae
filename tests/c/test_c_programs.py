"""The demo, and the C example that repeats it."""

import gzip
import re
import subprocess
import sys

import pytest

from support import build, data, native


def example(folder, static=False):
    archive = [f"-I{build.ROOT}/include", build.BUILD_DIR / "librisk.a", "-lpthread", "-ldl"]
    flags = archive if static else native.linking(build.BUILD_DIR)
    source = build.ROOT / "examples/c/backtest.c"
    return native.compile_program(source, folder / "backtest", *flags, "-lm")


def test_the_program_that_checks_other_processors_has_one_answer_here(tmp_path):
    source, flags = build.ROOT / "tests/c/programs/bits.c", native.linking(build.BUILD_DIR)
    program = native.compile_program(source, tmp_path / "bits", *flags)
    assert native.run(program) == native.run(program, env={"RISK_SIMD": "portable"}) != ""


@pytest.fixture(scope="module")
def demo_rows():
    command = ["tools/scripts/demo", sys.prefix, build.EXTENSION]
    lines = subprocess.check_output(command, cwd=build.ROOT, text=True).splitlines()
    rows = [[cell.strip() for cell in line.split("│")[1:-1]] for line in lines]
    return [row[1:] for row in rows if len(row) == 7 and row[0] == "SP500"]


@pytest.mark.parametrize("static", [False, True])
def test_the_c_example_prints_the_numbers_of_the_demo(tmp_path, demo_rows, static):
    prices = tmp_path / "sp500.csv"
    prices.write_bytes(gzip.decompress(data.price_file("sp500").read_bytes()))
    program = example(tmp_path, static)
    lines = subprocess.check_output([program, prices, "Adj Close"], text=True).splitlines()[1:]
    rows = [re.split(" {2,}", line) for line in lines]
    assert len(rows) == 8
    for ours, theirs in zip(rows, demo_rows, strict=True):
        assert [ours[0], *map(float, ours[1:])] == [theirs[0], *map(float, theirs[1:])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,price\n", "no such column"),
        ("day,close\n2024-01-02,10\n2024-01-03,$11\n", "line 3: the price is not"),
        ("day,close\n2024-01-02,1,200.5\n", "line 2: wrong number of fields"),
        ("day,close\n2024-01-03,10\n2024-01-02,11\n", "line 3: the dates must rise"),
        ("day,close\n2024-01-03,10\n2024-01-03,11\n", "line 3: the dates must rise"),
        ("day,close\n1/2/2024,10\n12/29/2023,11\n", "line 3: the dates must rise"),
        ("day,close\nMonday,10\n", "line 2: the first column is not a date"),
        ('Day, "Close"\n2024-01-02, "10"\n2024-01-03,null\n', "more than 1001 prices"),
    ],
)
def test_the_c_example_refuses_a_file_that_it_cannot_read(tmp_path, text, message):
    (tmp_path / "prices.csv").write_text(text)
    program = example(tmp_path)
    result = subprocess.run([program, tmp_path / "prices.csv"], capture_output=True, text=True)
    assert result.returncode == 1 and message in result.stderr
