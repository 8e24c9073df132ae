"""Forecasts, backtests, P&L sums and Monte Carlo runs on Apache Spark, with one machine's bits.

Every executor needs librisk installed. Each task is a pure function of its rows or its paths.
"""

import contextlib
import numbers
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np

import librisk
from librisk import Method, PathTail, RollingForecasts, SimulatedRisk
from librisk._base import Values
from librisk.errors import InvalidArgumentError, NoEstimateError, RiskError, invalid

try:
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyspark.sql import DataFrame, SparkSession, functions, types
except ImportError as error:
    raise ImportError("librisk.spark needs PySpark and PyArrow: install librisk[spark]") from error

__all__ = [
    "backtest",
    "book_risk",
    "covariance_risk",
    "pnl_sum",
    "rolling_risk",
    "split_simulation",
]

Methods = str | Method | Iterable[str | Method]

_FORECAST_FIELDS = {
    "ret": float,
    "var": float,
    "es": float,
    "breach": bool,
    "status": str,
    "volatility": float,
    "pit": float,
}
_BACKTEST_FIELDS = {
    "status": str,
    "missing": int,
    **{
        name: int if kind == int | None else kind
        for name, kind in librisk.VarBacktest._fields().items()
        if name != "caution"
    },
    **dict.fromkeys(["fz0_loss", "es_p", "next_var", "next_es"], float),
    "caution": str,
}
_ARROW_TYPES = {float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
_SPARK_TYPES = {
    float: types.DoubleType(),
    int: types.LongType(),
    bool: types.BooleanType(),
    str: types.StringType(),
}
_TIME_TYPES = (types.DateType, types.TimestampType, types.TimestampNTZType, types.IntegralType)
# Tails that one task, or the driver, merges.
_FAN_IN = 16


def _partitions(spark: SparkSession) -> int:
    setting = spark.conf.get("spark.sql.shuffle.partitions") or ""
    return int(setting) if setting.isdecimal() else 200


def _in_utc(rows: Any) -> Any:
    """Spark labels instants with the session's time zone, but takes them back only as UTC."""
    zoned = [pa.types.is_timestamp(field.type) and field.type.tz for field in rows.schema]
    fields = [
        field.with_type(pa.timestamp(field.type.unit, "UTC")) if has_zone else field
        for field, has_zone in zip(rows.schema, zoned, strict=True)
    ]
    return rows.cast(pa.schema(fields))


def _select(frame: DataFrame, columns: dict[str, str]) -> DataFrame:
    """The columns that are the values of `columns`, under its keys."""
    quoted = {name: "`" + column.replace("`", "``") + "`" for name, column in columns.items()}
    return frame.select(*(functions.col(column).alias(name) for name, column in quoted.items()))


def _in_order(rows: Any) -> tuple[Any, Any, Any]:
    """One symbol's times, returns and measure, oldest first, without the missing returns."""
    rows = rows.filter(pc.field("time").is_valid() & pc.field("ret").is_valid()).sort_by("time")
    times, returns = rows["time"].combine_chunks(), rows["ret"].to_numpy()
    if len(times) and (repeated := pc.index(pc.equal(times[1:], times[:-1]), True).as_py()) >= 0:
        raise InvalidArgumentError(f"the time {times[repeated]} is repeated")
    for index in np.flatnonzero(~np.isfinite(returns))[:1]:
        raise invalid(f"the return at {times[index]}", returns[index], "finite")
    if "measure" not in rows.column_names:
        return times, returns, None
    measure = rows["measure"].to_numpy()
    for index in np.flatnonzero((measure < 0) | np.isinf(measure))[:1]:
        raise invalid(f"the measure at {times[index]}", measure[index], "finite and at least 0")
    return times, returns, measure


def _periods(rolled: RollingForecasts, times: Any, _confidence: float) -> dict[str, Any]:
    """As SQL's rolling_risk: the last row is the coming period's."""
    last = {**rolled.next.to_dict(), "status": rolled.next_status, "breach": False}
    columns = {name: np.append(rolled[name], last.get(name, np.nan)) for name in _FORECAST_FIELDS}
    unknown = np.isnan(columns["ret"]) | np.isnan(columns["var"])
    columns["breach"] = pa.array(np.asarray(columns["breach"]), mask=unknown)
    return {"time": times.take(pa.array([*rolled.index, None], pa.int64())), **columns}


def _scores(rolled: RollingForecasts, _times: Any, confidence: float) -> dict[str, Any]:
    ret, var, es = (np.ma.masked_invalid(rolled[name]) for name in ("ret", "var", "es"))
    if len(var) and not var.count():
        raise NoEstimateError(rolled.status[0])
    found = librisk.var_backtest(ret, var, confidence).to_dict()
    found |= {"status": "ok", "missing": len(var) - int(var.count())}
    found |= {"next_var": rolled.next.var, "next_es": rolled.next.es}
    with contextlib.suppress(RiskError):
        found["fz0_loss"] = librisk.fz0_loss(ret, var, es, confidence)
    with contextlib.suppress(RiskError):
        found["es_p"] = librisk.es_backtest(ret, var, es, confidence).min_bias_relative_p
    return {name: [value] for name, value in found.items()}


def _per_symbol(
    describe: Callable[[RollingForecasts, Any, float], dict[str, Any]],
    fields: dict[str, Any],
    returns: DataFrame,
    window: int,
    confidence: float,
    method: Methods,
    columns: dict[str, str],
    measure_column: str | None,
) -> DataFrame:
    """`fields` are the result's columns, after symbol and method; None is the input's time type."""
    # A wrong call fails here, on the driver, and not once for each symbol.
    given = [method] if isinstance(method, str | Method) else method
    methods = list(dict.fromkeys(str(Method(one)) for one in given))
    if not methods:
        raise invalid("method", "empty", "one or more methods")
    with contextlib.suppress(NoEstimateError):
        librisk.value_at_risk([], confidence)
    with contextlib.suppress(NoEstimateError):
        librisk.rolling_risk([], window)
    for one in methods:
        use = librisk.measure_use(one)
        if measure_column is None and use == "needed":
            raise invalid("measure_column", None, f"a column's name, since {one} needs a measure")
        if measure_column is not None and use == "never":
            raise invalid("method", repr(one), "one that uses a measure, with a measure_column")
    if measure_column is not None:
        columns = columns | {"measure": measure_column}
    rows = _select(returns, columns)
    kinds = {field.name: field.dataType for field in rows.schema}
    for name, allowed, accepted in (
        ("time", _TIME_TYPES, "a date, a timestamp or an integer"),
        ("ret", types.NumericType, "numeric"),
        ("measure", types.NumericType, "numeric"),
    ):
        if name in kinds and not isinstance(kinds[name], allowed):
            raise invalid(f"the type of {columns[name]!r}", kinds[name].simpleString(), accepted)
    fields = {"method": str, **fields}

    def compute(group: Any) -> Any:
        group, parts = _in_utc(group), []
        arrow_types = _ARROW_TYPES | {str: group["text"].type, None: group["time"].type}
        for method in methods:
            try:
                times, values, measure = _in_order(group)
                rolled = librisk.rolling_risk(values, window, confidence, method, measure=measure)
                found = describe(rolled, times, confidence)
            except (InvalidArgumentError, NoEstimateError) as reason:
                found = {"status": [str(reason)]}
            count = len(found["status"])
            found["method"] = [method] * count
            part = {"symbol": pa.repeat(group["symbol"][0], count)}
            for name, kind in fields.items():
                column = found.get(name, [None] * count)
                part[name] = pa.array(column, arrow_types[kind], from_pandas=True)
            parts.append(pa.table(part))
        return pa.concat_tables(parts)

    schema = types.StructType().add("symbol", kinds["symbol"])
    for name, kind in fields.items():
        schema.add(name, _SPARK_TYPES.get(kind, kinds["time"]))
    rows = rows.withColumns({x: rows[x].cast("double") for x in ("ret", "measure") if x in kinds})
    # Spark sizes partitions by bytes, and would leave a few megabytes of hard work to one core.
    rows = rows.repartition(_partitions(returns.sparkSession), "symbol")
    # This shows a task which of Arrow's string types the session uses when the query runs.
    rows = rows.withColumn("text", functions.lit(""))
    return rows.groupBy("symbol").applyInArrow(compute, schema)


def rolling_risk(
    returns: DataFrame,
    window: int,
    confidence: float = 0.95,
    method: Methods = "historical",
    *,
    symbol_column: str = "symbol",
    time_column: str = "day",
    return_column: str = "ret",
    measure_column: str | None = None,
) -> DataFrame:
    """Symbol, method and the fields of SQL's `rolling_risk`, for each period of each symbol.

    A symbol that is too short, repeats a time or holds a NaN gets one row, whose status says so.
    With a `measure_column`, such as the true range, every method must be one that uses it.
    """
    columns = {"symbol": symbol_column, "time": time_column, "ret": return_column}
    fields = {"time": None, **_FORECAST_FIELDS}
    return _per_symbol(
        _periods, fields, returns, window, confidence, method, columns, measure_column
    )


def backtest(
    returns: DataFrame,
    window: int,
    confidence: float = 0.95,
    method: Methods = "historical",
    *,
    symbol_column: str = "symbol",
    time_column: str = "day",
    return_column: str = "ret",
    measure_column: str | None = None,
) -> DataFrame:
    """A row for each symbol and method: status, the fields of `var_backtest`, and a few more.

    The forecasts never leave the executor.
    """
    columns = {"symbol": symbol_column, "time": time_column, "ret": return_column}
    return _per_symbol(
        _scores, _BACKTEST_FIELDS, returns, window, confidence, method, columns, measure_column
    )


def pnl_sum(
    trades: DataFrame, keys: str | Iterable[str] = (), pnl_column: str = "pnl"
) -> DataFrame:
    """The keys, and the sum of the P&L vectors of each of their combinations, as SQL's `pnl_sum`.

    Each batch of rows is first reduced to a few vectors for each key, and only those are shuffled.
    """
    names = [keys] if isinstance(keys, str) else list(keys)
    rows = _select(trades, {f"key{at}": key for at, key in enumerate(names)} | {"pnl": pnl_column})
    kind = rows.schema["pnl"].dataType
    if not isinstance(kind, types.ArrayType) or not isinstance(kind.elementType, types.NumericType):
        raise invalid(f"the type of {pnl_column!r}", kind.simpleString(), "an array of numbers")
    rows = rows.withColumn("pnl", rows["pnl"].cast("array<double>"))
    rows = rows.withColumn("all", functions.lit(0))
    by = [name for name in rows.columns if name != "pnl"]
    schema = types.StructType([types.StructField(x.name, x.dataType) for x in rows.schema])

    def parts(group: Any, most: int | None = None) -> Any:
        """Rows of the group's key whose vectors have the group's exact sum, the total first."""
        pnl, found = group["pnl"], [None]
        try:
            if pnl.null_count < len(pnl):
                found = list(librisk.pnl_sum_parts(pnl)[:most])
        except InvalidArgumentError as fault:
            key = {name: group[at][0].as_py() for at, name in enumerate(names)}
            raise InvalidArgumentError(f"among the vectors of {key}, {fault}") from None
        keyed = _in_utc(group.take([0] * len(found)))
        return keyed.set_column(len(names), group.field("pnl"), pa.array(found, pnl.type))

    def reduce_batches(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in filter(len, batches):
            table = pa.Table.from_batches([batch])
            places = table.select(by).append_column("row", [np.arange(len(table))])
            groups = places.group_by(by).aggregate([("row", "list")])["row_list"]
            reduced = pa.concat_tables(parts(table.take(group.values)) for group in groups)
            yield from reduced.combine_chunks().to_batches()

    reduced = rows.mapInArrow(reduce_batches, schema).groupBy(*by)
    return reduced.applyInArrow(lambda x: parts(x, 1), schema).drop("all").toDF(*names, pnl_column)


def _merge(tails: Iterable[bytes]) -> PathTail:
    return reduce(PathTail.merge, (PathTail.from_bytes(bytes(tail)) for tail in tails))


def split_simulation(
    spark: SparkSession, tail: Callable[..., PathTail], tasks: int | None = None
) -> SimulatedRisk:
    """Runs `tail(first_path=..., paths=...)` on ranges that cover one run, and merges the tails.

    `tasks` is by default spark.sql.shuffle.partitions, and does not affect the result.
    """
    total = tail(first_path=0, paths=1).total_paths
    if tasks is None:
        tasks = _partitions(spark)
    if not isinstance(tasks, numbers.Integral) or tasks < 1:
        raise invalid("tasks", repr(tasks), "an integer, at least 1")
    count, schema = min(int(tasks), total), "id long, tail binary"

    def simulate(batches: Iterable[Any]) -> Iterator[Any]:
        for batch in batches:
            for index in batch["id"].to_pylist():
                start, end = total * index // count, total * (index + 1) // count
                found = tail(first_path=start, paths=end - start)
                yield pa.record_batch([[index // _FAN_IN], [found.to_bytes()]], schema=batch.schema)

    def merge(group: Any) -> Any:
        merged = _merge(group["tail"].to_pylist())
        row = [[group["id"][0].as_py() // _FAN_IN], [merged.to_bytes()]]
        return pa.table(row, schema=group.schema)

    # Tasks answer in their input's Arrow types, which depend on the session's settings.
    ranges = spark.range(count, numPartitions=count).withColumn("tail", functions.lit(b""))
    tails, left = ranges.mapInArrow(simulate, schema), count
    while left > _FAN_IN:
        tails, left = tails.groupBy("id").applyInArrow(merge, schema), -(-left // _FAN_IN)
    return _merge(row["tail"] for row in tails.collect()).risk()


def covariance_risk(
    spark: SparkSession,
    mean: Values,
    covariance: Any,
    weights: Values,
    confidence: float = 0.95,
    method: str | Method = "monte_carlo",
    *,
    repair: bool = False,
    tasks: int | None = None,
) -> SimulatedRisk:
    """The simulated VaR and ES of `librisk.covariance_risk`, split by ranges of paths."""
    arguments = (mean, covariance, weights, confidence, method)
    return split_simulation(
        spark, partial(librisk.covariance_tail, *arguments, repair=repair), tasks
    )


def book_risk(
    spark: SparkSession,
    covariance: Any,
    positions: Any,
    confidence: float = 0.95,
    method: str | None = None,
    *,
    tasks: int | None = None,
) -> SimulatedRisk:
    """The simulated VaR and ES of `librisk.book_risk`, split by ranges of paths."""
    tail = partial(librisk.book_tail, covariance, positions, confidence, method)
    return split_simulation(spark, tail, tasks)
