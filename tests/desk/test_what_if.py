"""The what-if handle from Python and from C."""

import pickle
import re

import numpy as np
import pytest

import librisk
from support import build, native

BOOKS = [("rates", "swaps"), ("rates", "bonds"), ("fx", "spot")]
VECTORS = np.random.default_rng(0).standard_t(4, (31, 500)) * 1e4


@pytest.fixture
def firm():
    firm = librisk.Hierarchy(500)
    firm.reserve(100)
    for trade, pnl in enumerate(VECTORS[:30]):
        firm.node(BOOKS[trade % 3])
        firm.add(trade, BOOKS[trade % 3], pnl)
    return firm


def test_a_what_if_is_numpys_quantile_of_each_ancestor(firm):
    before, found = firm.to_bytes(), firm.what_if(BOOKS[1], VECTORS[30])
    assert found.index == [BOOKS[1], ("rates",), ()] and firm.to_bytes() == before
    for row, books in enumerate([[1], [0, 1], [0, 1, 2]]):
        total = sum(VECTORS[book:30:3].sum(axis=0) for book in books)
        for pnl, var, es in [
            (total, found.var, found.es),
            (total + VECTORS[30], found.var_after, found.es_after),
        ]:
            expected = -np.quantile(pnl, 0.01), -np.sort(pnl)[:5].mean()
            assert (var[row], es[row]) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("rule", ["linear", "order", "harrell_davis"])
def test_candidates_of_any_size_get_the_bits_of_a_fresh_sum(rule):
    method = f"historical(quantile={rule})"
    for held in (VECTORS[:30], np.round(VECTORS[:3] / 1e4), 0 * VECTORS[:1]):
        firm = librisk.Hierarchy(500, 0.975, method)
        for trade, pnl in enumerate(held):
            firm.add(trade, (), pnl)
        for size in [0, *np.geomspace(1e-7, 100, 40)]:
            found = firm.what_if((), size * VECTORS[30])
            fresh = librisk.pnl_risk(librisk.pnl_sum([*held, size * VECTORS[30]]), 0.975, method)
            assert (found.var_after[0], found.es_after[0]) == (fresh.var, fresh.es)


def test_trades_move_and_leave_and_a_copy_goes_on(firm):
    firm.amend(0, VECTORS[30], BOOKS[2])
    copy = pickle.loads(pickle.dumps(firm))
    copy.remove(2)
    assert copy.paths == firm.paths and (copy.risk("fx").trades, firm.risk("fx").trades) == (10, 11)
    assert list(copy.pnl("fx")) == list(librisk.pnl_sum([*VECTORS[5:30:3], VECTORS[30]]))


def test_bytes_of_the_first_format_still_load():
    stored = (build.ROOT / "tests/data/stored/v1/hierarchy.bin").read_bytes()
    firm = librisk.Hierarchy.from_bytes(stored)
    assert firm.paths == [(), ("rates",), ("rates", "swaps"), ("fx",)]
    assert (list(firm.pnl()), firm.risk().var) == ([2, -6, 2, 2.5], 2)
    assert firm.to_bytes() == stored


def test_a_refusal_changes_nothing(firm):
    before = firm.to_bytes()
    for wrong, words in [
        (lambda: firm.add(99, ("rates", "swap"), VECTORS[30]), "path"),
        (lambda: firm.add(3, BOOKS[0], VECTORS[30]), "trade is 3"),
        (lambda: firm.amend(3, VECTORS[30][1:]), "length"),
        (lambda: firm.amend(3, np.r_[VECTORS[30][1:], np.nan], "fx"), r"pnl\[499\]"),
        (lambda: firm.remove(99), "trade is 99"),
    ]:
        with pytest.raises(librisk.InvalidArgumentError, match=words):
            wrong()
    assert firm.to_bytes() == before


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    source = build.ROOT / "tests/c/programs/hot_what_if.c"
    # Binding a symbol at its first call takes the loader's lock.
    flags = ["-pthread", "-lm", "-Wl,-z,now", *native.linking(build.BUILD_DIR)]
    return native.compile_program(source, tmp_path_factory.mktemp("hot") / "what_if", *flags)


@pytest.mark.parametrize("options", ["", "quantile=harrell_davis", "decay=0.99"])
def test_the_hot_calls_never_call_the_allocator(program, options):
    assert int(native.run(program, f"historical({options})", "2000")) == 0


def test_the_hot_calls_take_no_lock_and_the_counters_would_show_it(program):
    def atomics(method):
        profile = program.with_suffix(".out")
        flags = [
            "--collect-bus=yes",
            "--toggle-collect=hot_path",
            f"--callgrind-out-file={profile}",
        ]
        native.run("valgrind", "--tool=callgrind", *flags, program, method, "200")
        return sum(map(int, re.search(r"^totals: (.*)", profile.read_text(), re.M)[1].split()[1:]))

    assert atomics("historical") == 0
    assert atomics("evt") > 0 and int(native.run(program, "evt", "200")) > 0
