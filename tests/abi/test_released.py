"""Nothing that was released is lost, and each guard notices a loss. `make freeze` refreezes."""

import dataclasses

import pytest

import librisk
from librisk import plots
from support.native import run
from support.released import FROZEN, command, cpp, freeze, lost, python, read, rust, sql, strings


def lost_from(name, today):
    return "\n".join(lost(read(FROZEN / f"{name}.txt"), today))


@pytest.mark.parametrize(
    "interface", [command, cpp, python, sql, strings], ids=lambda x: x.__name__
)
def test_nothing_released_is_lost(interface):
    missing = lost_from(interface.__name__.rpartition(".")[2], interface.describe())
    assert not missing, f"these no longer hold:\n{missing}"


def test_refreezing_takes_growth_and_refuses_a_loss(tmp_path):
    baseline = tmp_path / "baseline.txt"
    freeze(baseline, {"f: a, b,"})
    freeze(baseline, {"f: a, b, c,", "g."})
    for broken in ({"f: a, b, c,"}, {"f: a, c, b,", "g."}, {"f: a, b, cc,", "g."}):
        with pytest.raises(SystemExit, match="would lose"):
            freeze(baseline, broken)
    with pytest.raises(SystemExit, match="is wrong"):
        freeze(baseline, {"f: a, b, c,", "g.", "g lacks the defaults x=1."})
    assert read(baseline) == ["f: a, b, c,", "g."]


class Rewriting:
    """A connection whose queries are edited on their way."""

    def __init__(self, edits):
        self.db, self.edits = librisk.connect(), edits

    def __getattr__(self, name):
        return getattr(self.db, name)

    def sql(self, query):
        for old, new in self.edits.items():
            query = query.replace(old, new)
        return self.db.sql(query)


def test_sql_losses_are_noticed():
    catalog = """(SELECT * REPLACE (replace(return_type, 'half_life', 'life') AS return_type,
        [replace(x, 'lookback', 'days') FOR x IN parameters] AS parameters) FROM duckdb_functions()
        WHERE NOT (function_name = 'garch_vol' AND len(parameters) = 1))"""
    changed_default = {"risk_returns('prices')": "risk_returns('prices', log_returns := true)"}
    missing = lost_from(
        "sql", sql.describe(Rewriting({"duckdb_functions()": catalog} | changed_default))
    )
    for loss in ("half_life", "garch_vol(DOUBLE) is", "lookback,", "risk_returns has the defaults"):
        assert loss in missing
    assert "value_at_risk" not in missing


def test_cpp_losses_are_noticed_and_growth_is_not():
    header = (FROZEN.parents[1] / "include/risk/pnl.hpp").read_text()

    def lost_by(old, new):
        assert old in header
        return lost(cpp.declarations(header), cpp.declarations(header.replace(old, new)))

    assert lost_by("= 0.99", "= 0.95") and lost_by("void remove", "private: void remove")
    assert lost_by("es_after[capacity]", "after[capacity]") and lost_by("save() const", "save()")
    assert not lost_by("(matrix pnl)", "(matrix pnl, text options = {})")
    assert not lost_by("return total;", "return {};") and not lost_by("&&restored", "&&other")


def test_string_losses_are_noticed(monkeypatch):
    parse = librisk.Method
    edited = lambda x: parse(x.replace("gaussian", "gone").replace("=0.94", "=0.95"))  # noqa: E731
    monkeypatch.setattr(librisk, "Method", edited)
    missing = lost_from("strings", strings.describe(Rewriting({"lags=4": "lags=5"})))
    for loss in ("method gaussian is", "ewma(decay=0.94) is", "the defaults lags=4"):
        assert loss in missing
    assert "student_t" not in missing


def test_python_losses_are_noticed(monkeypatch):
    @dataclasses.dataclass
    class Forecast:
        var: int = 0

    monkeypatch.setattr(librisk, "garch_path", lambda returns, confidence=0.99: Forecast())
    monkeypatch.setattr(librisk, "version", lambda needed: "")
    monkeypatch.setattr(librisk, "simd_level", lambda added=None: "")
    monkeypatch.setattr(librisk.BadBytesError, "status", 6)
    monkeypatch.setattr(plots, "__all__", ["backtest"])
    missing = lost_from("python", python.describe())
    losses = [
        "garch_path takes the keyword confidence, by default 0.95",
        "GarchPath.residual",
        "version needs",
    ]
    for loss in [*losses, "BadBytesError.status", "plots.qq exists"]:
        assert loss in missing
    assert "simd_level" not in missing


def test_command_losses_are_noticed():
    def edited(line):
        code, out = command.run(line.replace("risk a.csv", "risk a.csv --confidence 0.9"))
        return min(code, 1), out.replace("as_of", "date").replace("--sheet", "--page")

    missing = lost_from("command", command.describe(edited))
    for loss in ("exits with 2", "--sheet", "JSON has as_of", "CSV has", "confidence is 0.95"):
        assert loss in missing
    assert "--weights takes" not in missing


CRATE = """
pub mod a { pub fn f(x: &[f64]) -> Option<f64> { x.first().copied() } }
#[derive(Clone, Debug)] #[non_exhaustive] pub struct Output { pub var: f64 }
impl Output { pub fn get(&self, _: &str) -> &f64 { &self.var } }
pub struct Input { pub spot: f64 }
pub struct Rule { pub holds: fn(f64) -> bool }
pub struct View<'a>(pub &'a f64);
impl<'a> From<&'a f64> for View<'a> { fn from(x: &'a f64) -> Self { Self(x) } }
pub enum Side { Long, Short(u8) }
pub trait Model: Send { fn cost(&self) {} fn fit(&self, x: f64) -> f64; }
"""


@pytest.fixture(scope="module")
def compile_against(tmp_path_factory):
    """Freezes a client of CRATE, and compiles it against an edited one."""
    folder = tmp_path_factory.mktemp("rust")
    flags = ["--edition=2024", "--crate-type=lib"]
    (folder / "risk_toy.rs").write_text(CRATE)
    unstable = {"RUSTC_BOOTSTRAP": "1"}
    run("rustdoc", *flags, *rust.JSON_FLAGS, "risk_toy.rs", cwd=folder, env=unstable)
    (folder / "client.rs").write_text(rust.client(folder / "doc" / "risk_toy.json"))

    def compile_against(old, new):
        assert old in CRATE
        (folder / "risk_toy.rs").write_text(CRATE.replace(old, new))
        run("rustc", *flags, "--emit=metadata", "risk_toy.rs", cwd=folder)
        crate = "--extern=risk_toy=librisk_toy.rmeta"
        run("rustc", *flags, "--emit=metadata", crate, "client.rs", cwd=folder)

    return compile_against


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("pub mod a", "pub mod b"),
        ("x: &[f64]", "x: &[f64; 2]"),
        ("Clone, Debug", "Debug"),
        ("pub var: f64", "pub var: f64, local: std::rc::Rc<u8>"),
        ("pub fn get", "fn get"),
        ("pub spot: f64", "pub spot: f32"),
        ("pub spot: f64", "pub spot: f64, pub rate: f64"),
        ("fn(f64) -> bool", "fn(f32) -> bool"),
        ("fn cost(&self) {}", ""),
        ("Long,", "Long, Flat,"),
        ("-> f64; }", "-> f64; fn more(&self); }"),
    ],
)
def test_rust_losses_are_noticed(compile_against, old, new):
    with pytest.raises(RuntimeError, match="client.rs"):
        compile_against(old, new)


def test_rust_may_grow_and_move(compile_against):
    compile_against("pub var: f64", "pub var: f64, pub es: f64")
    compile_against("pub mod a", "pub mod a { pub use crate::b::f; } mod b")
