"""Saved models and streams. tests/data/stored/ keeps a sample of each format version, for ever."""

import json
import pickle
import zlib

import duckdb
import pytest

import librisk
from support import build
from support.data import garch_returns

SAMPLES = build.ROOT / "tests" / "data" / "stored"
FILES = sorted(path.relative_to(SAMPLES).as_posix() for path in SAMPLES.glob("v*/*.bin"))


def format_version():
    return int.from_bytes(librisk.Stream(2).to_bytes()[4:8], "little")


def sealed(content):
    return content + zlib.crc32(content).to_bytes(4, "little")


@pytest.mark.parametrize(
    "method",
    [
        "garch",
        "fhs(quantile=order)",
        "ewma(decay=0.97, horizon=10, scaling=sqrt)",
        "gjr(dist=skewt, mean=ar1, tail=evt, threshold_quantile=0.95)",
        "egarch(dist=t, horizon=5, paths=1000, seed=7)",
    ],
)
def test_a_model_from_sql_is_used_again_from_sql_and_c(db, sp500, method):
    db.execute(
        "CREATE TABLE m AS SELECT garch_fit(ret, $1 ORDER BY day) AS f FROM returns", [method]
    )
    fit, loaded = db.execute("SELECT f, garch_load(f.model) FROM m").fetchone()
    assert loaded == fit
    assert fit["model"] == librisk.garch_fit(sp500, method).to_bytes()

    expected = librisk.value_at_risk(sp500, 0.99, method)
    query = (
        "SELECT value_at_risk(ret, 0.99, garch_load(f.model).method ORDER BY day) FROM returns, m"
    )
    assert db.execute(query).fetchone() == (expected,)
    model = pickle.loads(pickle.dumps(librisk.GarchFit.from_bytes(fit["model"])))
    assert (model.params, model.loglik) == (fit["params"], fit["loglik"])
    assert librisk.value_at_risk(sp500, 0.99, model.method) == expected

    query = """
        SELECT stream_forecast(stream_set_model($1, f.model)).var FROM m"""
    stream = librisk.Stream(len(sp500), 0.99, method)
    stream.push_many(sp500)
    assert db.execute(query, [stream.to_bytes()]).fetchone() == (expected,)


@pytest.mark.parametrize(
    ("kind", "function", "sample", "other"),
    [
        (librisk.GarchFit, "garch_load", "garch", "stream_normal"),
        (librisk.Stream, "stream_forecast", "stream_fhs", "garch"),
    ],
)
def test_bad_bytes_get_a_clear_error(db, kind, function, sample, other):
    good = (SAMPLES / "v1" / f"{sample}.bin").read_bytes()
    assert good == sealed(good[:-4])
    newer = format_version() + 1
    for data, words in [
        (b"", "not stored by librisk"),
        (good[:-1], "damaged: the checksum"),
        (good[:40] + bytes([good[40] ^ 1]) + good[41:], "damaged: the checksum"),
        (sealed(good[:-20]), "damaged"),
        (sealed(good[:-4] + b"\0"), "1 bytes are left over"),
        (sealed(good[:4] + newer.to_bytes(4, "little") + good[8:-4]), f"version {newer}.*newer"),
        ((SAMPLES / "v1" / f"{other}.bin").read_bytes(), "the bytes hold a"),
    ]:
        with pytest.raises(librisk.BadBytesError, match=words):
            kind.from_bytes(data)
        with pytest.raises(duckdb.Error, match=words):
            db.execute(f"SELECT {function}($1)", [data]).fetchall()


def test_a_stream_of_an_unknown_method_names_it():
    saved = librisk.Stream(10, method="normal").to_bytes()
    with pytest.raises(librisk.BadBytesError, match="'future'.*newer"):
        librisk.Stream.from_bytes(sealed(saved[:-4].replace(b"normal", b"future")))


def test_every_format_version_has_samples():
    for version in range(1, format_version() + 1):
        assert {f"v{version}/garch.bin", f"v{version}/stream_fhs.bin"} <= set(FILES)


@pytest.mark.parametrize("file", [x for x in FILES if "/garch" in x or "/stream_" in x])
def test_a_sample_still_gives_what_it_gave_when_written(file):
    path = SAMPLES / file
    expected = json.loads(path.with_suffix(".json").read_text())
    kind = librisk.GarchFit if path.stem.startswith("garch") else librisk.Stream
    loaded = kind.from_bytes(path.read_bytes())
    if path.parent.name == f"v{format_version()}":
        assert loaded.to_bytes() == path.read_bytes(), "a new layout needs a new format version"
    if kind is librisk.GarchFit:
        found = loaded.to_dict()
    else:
        loaded.push_many(expected.pop("then_push"))
        found = loaded.summary.to_dict() | loaded.forecast().to_dict()
    for name, value in expected.items():
        is_number = isinstance(value, float)
        assert found[name] == (pytest.approx(value, rel=1e-13, abs=0) if is_number else value), name


def test_a_stored_ensemble_keeps_its_version():
    old = librisk.Stream.from_bytes((SAMPLES / "v1" / "plain_ensemble.bin").read_bytes())
    assert old.summary.method == "ensemble(version=1)"
    assert old.forecast().var == pytest.approx(0.0433895, abs=5e-8)
    for method in ("ensemble", "ensemble(scaling=sqrt, horizon=2)", "ensemble(version=1)"):
        stream = librisk.Stream(100, 0.975, method)
        stream.push_many(garch_returns(0, 120)[0])
        loaded = librisk.Stream.from_bytes(stream.to_bytes())
        assert loaded.forecast() == stream.forecast()
        assert ("version=1" if "1" in method else "version=2") in loaded.summary.method
