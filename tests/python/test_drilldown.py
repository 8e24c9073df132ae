"""`librisk drilldown`: each shape of a file of P&L vectors gives the tree that NumPy gives."""

import numpy as np
import pandas as pd
import pytest

from fuzz import files
from support.pages import Page

DAYS = pd.bdate_range("2023-01-02", periods=200).strftime("%Y-%m-%d")
PNL = np.random.default_rng(4).standard_t(4, (12, 200)).round(4) * 1e4
KEYS = pd.DataFrame(
    {
        "Trade ID": [f"T{x}" for x in range(12)],
        "Book": ["Swaps", "Bonds", "Spot", "Options"] * 3,
        "Desk": ["Rates", "Rates", "FX", "Équité"] * 3,
    }
)
WIDE = pd.concat([KEYS.assign(Notional=1e6), pd.DataFrame(PNL, columns=DAYS)], axis=1)
LONG = WIDE.drop(columns="Notional").melt(list(KEYS), var_name="Scenario", value_name="PnL")
LISTS = KEYS.assign(PnL=PNL.tolist())


def joined(mark):
    return KEYS.assign(PnL=[";".join(map(str, x)).replace(".", mark) for x in PNL])


def csv(frame, **options):
    return frame.to_csv(index=False, **options).encode()


def with_totals(*rows):
    """Each is a book, a desk, and the desk whose trades it adds up, or None for all."""
    sums = (PNL[KEYS.Desk == of if of else ...].sum(axis=0).round() for _, _, of in rows)
    lines = (f",{x[0]},{x[1]},5,{','.join(map(str, y))}\n" for x, y in zip(rows, sums, strict=True))
    return csv(WIDE) + "".join(lines).encode()


FORMS = {
    "wide, with subtotals": with_totals(
        ("All", "Rates", "Rates"), ("", "Total FX", "FX"), ("", "", None)
    ),
    "wide, with a German total": with_totals(("", "Gesamtergebnis", None)),
    "lists with spaces": csv(joined(",").replace(";", " ", regex=True)),
    "wide": csv(WIDE),
    "wide, numbered": csv(WIDE.rename(columns={day: x for x, day in enumerate(DAYS)})),
    "wide, in German, with a title": b"Vektoren\n\n" + csv(WIDE, sep=";", decimal=","),
    "wide, with a total": csv(WIDE) + b",,Total,5," + ",".join(map(str, PNL.sum(axis=0))).encode(),
    "wide, in Parquet": WIDE.to_parquet(),
    "long": csv(LONG.sample(frac=1, random_state=0)),
    "long, without trades": csv(LONG.drop(columns="Trade ID").rename(columns={"Scenario": "Date"})),
    "long, of losses": csv(LONG.assign(PnL=-LONG.PnL).rename(columns={"PnL": "Loss"})),
    "lists of losses, in Parquet": KEYS.assign(Loss=(-PNL).tolist()).to_parquet(),
    "lists": csv(LISTS),
    "lists with semicolons": csv(joined(".")),
    "lists with decimal commas": csv(joined(","), sep="\t"),
    "lists, in Parquet": LISTS.to_parquet(),
}


@pytest.fixture
def file(tmp_path):
    def file(content):
        (tmp_path / "it's [1]*.csv").write_bytes(content)
        return tmp_path / "it's [1]*.csv"

    return file


def summed(path):
    return PNL[(KEYS[["Desk", "Book"][: len(path)]] == path).all(axis=1)].sum(axis=0)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_tree(records, file, form):
    found = records("drilldown", file(FORMS[form]))
    assert len(found) == 8 and (found[0]["node"], found[0]["trades"]) == ("total", 12)
    for node in found:
        pnl = summed(node["path"])
        assert node["var"] == pytest.approx(-np.quantile(pnl, 0.01), rel=1e-12)
        assert node["es"] == pytest.approx(-np.sort(pnl)[:2].mean(), rel=1e-12)


@pytest.mark.parametrize("name", [lambda x: f"s{x + 1}", lambda x: f"T-{200 - x}"])
def test_numbered_scenarios_are_filtered_in_their_order(records, file, name):
    numbered = LONG.replace({"Scenario": {day: name(x) for x, day in enumerate(DAYS)}})
    found, dated = (
        records("drilldown", file(csv(x)), "--method", "ewma")
        for x in (numbered.sort_values("Scenario"), LONG)
    )
    assert found == dated


def test_contributions_are_to_the_node_above(records, file):
    found = records("drilldown", file(FORMS["wide"]), "--confidence", 0.95)
    for node in found[1:]:
        own, above = summed(node["path"]), summed(node["path"][:-1])
        assert node["component_es"] == pytest.approx(-own[np.argsort(above)[:10]].mean())
        without = np.quantile(above - own, 0.05) - np.quantile(above, 0.05)
        assert node["incremental_var"] == pytest.approx(without)
    desks = [x for x in found if x["depth"] == 1]
    assert sum(x["percent_var"] for x in desks) == pytest.approx(100)
    assert desks == sorted(desks, key=lambda x: -x["component_var"])


def test_the_hierarchy_can_be_chosen_and_scenarios_are_put_in_order(records, file):
    newest_first = WIDE[[*KEYS, *DAYS[::-1]]]
    found = records(
        "drilldown", file(csv(newest_first)), "--by", "Book,Trade ID", "--method", "ewma"
    )
    assert len(found) == 1 + 4 + 12
    assert (
        found[0]["var"] == records("drilldown", file(FORMS["lists"]), "--method", "ewma")[0]["var"]
    )


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (
            csv(WIDE.assign(**{DAYS[3]: WIDE[DAYS[3]].drop(4)})),
            "row 6: there is no P&L under '2023-01-05'",
        ),
        (csv(LONG.drop(30)), "row 8: .* more often than in '2023-01-04'"),
        (csv(LISTS.assign(PnL=[[1, 2, 3], *LISTS.PnL[1:]])), "row 2: .* 3 scenarios, but .* 200"),
        (LISTS.assign(PnL=[*LISTS.PnL[1:], [None] * 200]).to_parquet(), "row 12: .* not a finite"),
        (
            csv(WIDE.assign(**{"As of": ["2024-01-15", "2024-01-16"] * 6})),
            "2 dates.*--by 'As of,Desk,Book'",
        ),
        (csv(LISTS.assign(Stressed=LISTS.PnL)), "choose with --column"),
        (csv(KEYS.assign(PnL=1.5)), "no P&L vectors"),
        (csv(KEYS.assign(PnL="-1,200;300;-2,500")), "'1,200' may have .* --decimal point"),
    ],
    ids=range(8),
)
def test_vectors_that_cannot_be_added_are_refused(run, file, content, reason):
    out, err = run("drilldown", file(content), status=1)
    assert out == "" and err.count("\n") == 1 and pd.Series(err).str.contains(reason).all()


def test_thousands_in_lists_follow_the_option(records, file):
    marked, plain = (csv(KEYS.assign(PnL=x)) for x in ("-1,200;300;-2,500", "-1200;300;-2500"))
    assert records("drilldown", file(marked), "--decimal", "point") == records(
        "drilldown", file(plain)
    )


def test_a_node_with_a_vague_name_and_its_own_pnl_stays(records, file):
    named = WIDE.assign(Book=["Total Return", "", "All", "Options"] * 3)
    assert records("drilldown", file(csv(named[:4])))[0]["trades"] == 4


def test_a_trade_that_repeats_in_a_long_file_is_pointed_out(run, file):
    twice = pd.concat([LONG.assign(Horizon="1D"), LONG.assign(Horizon="10D")])
    assert "several rows in each scenario" in run("drilldown", file(csv(twice))).err
    assert "warning" not in run("drilldown", file(csv(LONG))).err


def test_what_may_be_wrong_to_add_is_pointed_out(run, file):
    odd = WIDE.assign(Ccy=["EUR", "USD"] * 6, Desk=["rates", *KEYS.Desk[1:]], **{"Trade ID": "T1"})
    err = run("drilldown", file(csv(odd))).err
    for text in ("'Ccy' varies", "'Trade ID' repeats in 11 rows", "'Rates', 'rates' differ only"):
        assert text in err


def test_the_table_and_the_report(run, file, tmp_path):
    path = file(FORMS["wide"].replace(b"FX", b"<script>"))
    out = run("drilldown", path, "--report", tmp_path / "out.html").out
    total, page = PNL.sum(axis=0), Page(tmp_path / "out.html")
    var = f"{-np.quantile(total, 0.01):,.0f}"
    assert out.splitlines()[2].split()[:3] == ["total", "12", var] and "\n    Swaps" in out
    assert f"The 99% VaR of the whole is {var}" in page.text and "script" not in page.tags
    assert [DAYS[total.argmin()], f"{-total.min():,.0f}"] in [row[:2] for row in page.rows]
    assert "Équité" in page.pictures()[0] and "Scenarios" in page.pictures()[1]


def test_damaged_files_get_a_result_or_a_reason():
    assert set(map(files.run, range(4 * len(files.SAMPLES)))) == {0, 1}
