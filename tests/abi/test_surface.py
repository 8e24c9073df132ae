"""SQL, C, Python and the docs offer the same things under the same names."""

import inspect
import pickle
import re

import duckdb
import pytest

import librisk
from generate import declarations
from support import build, capi

DOCS = "\n".join(page.read_text() for page in (build.ROOT / "docs").rglob("*.md"))
IN_C = {name.removeprefix("risk_") for name in dir(capi.lib) if name.startswith("risk_")}
LISTING = "SELECT function_name, function_type, return_type FROM duckdb_functions()"

DECLARED = {function.name: function for function in declarations.read(build.EXTENSION)}

# What SQL has no need of: handles, bytes, lengths and statuses, and what is a field there.
ONLY_IN_C = re.compile(
    r".*_(free|save|load|with|many)|(method|pool|hierarchy|features|tail_warning_model)_.*|book_(new|from_greeks)"
    r"|last_error|status_name|caution_text|version_number|tail_warning_(rows|names)|filtered_scenario_count"
    r"|path_tail_total_paths|garch_(summary|parameter)|dcc_summary|flow_(feature|history)"
    r"|breaches|independence_test"
)
# Fields that one interface has in another form. C also returns `status`, and takes no `time`.
UNSHARED = {
    "es_backtest": {"null_distribution", "null_nu"},
    "pnl_risk": {"var_count", "es_count"},
    "stress_window": {"first", "last", "first_time", "last_time"},
    "stream_summary": {"lookback", "window"},
    "flow_summary": {"history"},
    "rolling_portfolio_risk": {"asset", "breach", "next_component_var", "next_component_es"},
    "copula_fit": {"params", "nu", "theta", "margins", "lower_xi", "upper_xi"}
    | {"mu", "ar1", "omega", "alpha1", "gamma1", "beta1"},
    "flow_backtest": {"period", "breach", "volatility"},
    "model_confidence_set": {"observations"},
    # The caller's own input, or a row's number.
    "garch_path": {"ret"},
    "garch_term_structure": {"horizon"},
    "mean_excess": {"threshold_quantile"},
    "threshold_sensitivity": {"threshold_quantile"},
    "tail_warning_alerts": {"threshold"},
}


def added_functions():
    """The result type of each function that loading adds."""
    before = {name for name, _, _ in duckdb.sql(LISTING).fetchall()}
    with build.connect() as db:
        return {
            name: result
            for name, _, result in db.sql(LISTING).fetchall()
            if name not in before and "forecast STRUCT" not in result
        }


IN_SQL = added_functions()
each_function = pytest.mark.parametrize("name", sorted(IN_SQL))


def c_name(name):
    return DECLARED[name].in_c.removeprefix("risk_")


def in_python(name):
    found = librisk
    for part in DECLARED[name].in_python.split("."):
        found = getattr(found, part)
    return found


def sql_fields(name):
    """The fields of a struct, or of a list's structs."""
    kind = duckdb.sqltype(IN_SQL[name])
    kind = kind.child if kind.id == "list" else kind
    return {field for field, _ in kind.children} if kind.id == "struct" else set()


def c_fields(name):
    """The fields of the structs that are named after the function."""
    types = {f"risk_{c_name(name)}_{kind}" for kind in ("result", "columns")}
    structs = [capi.ffi.typeof(x) for x in types & set(capi.ffi.list_types()[0])]
    return {field for struct in structs for field, _ in struct.fields} - {"size"}


@each_function
def test_a_sql_function_is_in_c_and_python(name):
    assert c_name(name) in IN_C
    assert inspect.getdoc(in_python(name))


def test_every_c_function_is_in_sql():
    missing = IN_C - {c_name(name) for name in IN_SQL}
    assert sorted(name for name in missing if not ONLY_IN_C.fullmatch(name)) == []


@each_function
def test_results_have_the_same_fields(name):
    sql, excused = sql_fields(name), {"status", "time"} | UNSHARED.get(name, set())
    if sql and c_fields(name):
        assert (sql ^ c_fields(name)) - excused == set()
    function = in_python(name)
    result = getattr(function, "fget", function).__annotations__.get("return")
    if sql and inspect.isclass(result) and issubclass(result, librisk.Result):
        fields = set(result._fields()) - {"index", "next", "next_status"}
        assert (sql ^ fields) - excused - {"scenario", "extrapolated_features"} == set()


def test_every_python_function_is_documented():
    functions = [name for name in librisk.__all__ if inspect.isfunction(getattr(librisk, name))]
    assert [name for name in functions if not re.search(rf"\b{name}\b", DOCS)] == []


def listed(method):
    """The valid names that the error for a wrong one lists."""
    with pytest.raises(librisk.InvalidArgumentError) as refusal:
        librisk.Method(method)
    return re.search(r"(?:are|one of) (\w+(?:, \w+)+)", str(refusal.value))[1].split(", ")


def test_every_method_and_its_options_are_documented():
    table = (build.ROOT / "docs/methods.md").read_text().partition("## Method strings")[2]
    for method in listed("unknown"):
        assert re.search(rf"^\| [^|]*`{method}`", table, re.MULTILINE), method
        keys = listed(f"{method}(unknown=1)")
        assert [key for key in keys if not re.search(rf"`{key}[`=]", DOCS)] == [], method


def test_loading_adds_no_overload_to_a_built_in(db):
    ours = [row for row in db.sql(LISTING).fetchall() if row[0] not in IN_SQL]
    assert len(ours) == len(duckdb.sql(LISTING).fetchall())


def test_no_function_or_field_needs_quoting(db):
    keywords = {word for (word,) in db.sql("SELECT keyword_name FROM duckdb_keywords()").fetchall()}
    assert keywords & IN_SQL.keys() == set()
    for field in keywords & set().union(*map(sql_fields, IN_SQL)):
        struct = f"SELECT {{'{field}': 7}} AS s"
        query = f"SELECT {field}, s.{field} FROM (SELECT unnest(s), s FROM ({struct}))"
        assert db.sql(query).fetchall() == [(7, 7)], field


def test_pickles_name_no_private_module(sp500):
    for value in (librisk.forecast(sp500), librisk.garch_fit(sp500), librisk.Method("ewma")):
        assert b"librisk._" not in pickle.dumps(value)
