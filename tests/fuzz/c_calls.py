"""Random calls of every function in risk.h. Usage: python -m fuzz.c_calls [CALLS [FIRST_SEED]].

Arguments are made from the header's names and types, and options from the library's own error
messages, so a new function or key is fuzzed without a change here. Pointers keep the header's
rules; every value is fair game. A call depends on its seed and on the handles made before it.
"""

import mmap
import random
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from support import build
from support.capi import NULL, ffi, lib

# Random options seldom fix all of a model's parameters, as many of these do.
WRITTEN: list[str] = re.findall(
    r"^\w+\(.*", (build.ROOT / "tests/fuzz/methods.txt").read_text(), re.M
)
METHODS = sorted({method.split("(")[0] for method in WRITTEN})
MEASURED_METHODS = ["garch", "gjr", "fhs", "two_speed", "realgarch", "ensemble"]
BOOK_METHODS = ["delta_normal", "delta_gamma", "delta_gamma_vega_theta", "full_revaluation"]
EXTREMES = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    5e-324,
    1e-300,
    1e-160,
    1e-12,
    1e12,
    1e160,
    1e300,
    1.7e308,
    -1.7e308,
]
NUMBERS = ["0", "1", "2", "3", "5", "0.5", "0.94", "0.001", "-0.5", "2.000001", "0.999999999", "30"]
NUMBERS += ["100", "1e-300", "1e300", "-1e300", "1e12", "18446744073709551615", "nan", ""]
# Keeps a call short wherever its options have these keys.
BRIEF = {"paths": "200", "epochs": "2", "resamples": "20", "trees": "3", "hidden": "3"}
BRIEF |= {"min_train": "260", "copies": "2"}
USUAL = {"confidence": 0.95, "spot": 100.0, "strike": 95.0, "price": 9.0, "periods_per_year": 252.0}
LENGTHS = {"len", "rows", "assets", "factors", "models", "count", "features", "feature_count"}
LENGTHS |= {"terms", "depth", "trades", "weight_rows", "levels"}
# Infinite by design: the normal's degrees of freedom, and an option's limits at expiry.
MAY_BE_INFINITE = {"null_nu", "gamma", "theta"}
NEVER_MISSING = {"var", "loss", "price", "statistic", "p_value", "loglik", "xi", "kupiec_p"}
OUTPUT_BYTES, CHECKED = 1 << 26, 64


def signatures() -> dict[str, list[tuple[str, bool]]]:
    """Each function's parameters by name, and whether it only reads them."""
    header = (build.ROOT / "include/risk.h").read_text()
    found = re.findall(r"^risk_status (risk_\w+)\((.*?)\);", header, re.MULTILINE | re.DOTALL)
    return {
        name: [(re.findall(r"\w+", each)[-1], "const" in each) for each in parameters.split(",")]
        for name, parameters in found
    }


def message() -> str:
    return str(ffi.string(lib.risk_last_error()).decode())


class Fuzzer:
    """Makes calls, and keeps the handles and the options that they reveal."""

    def __init__(self) -> None:
        self.signatures = signatures()
        self.handles: dict[str, list[Any]] = defaultdict(list)
        self.keys: dict[str, list[str]] = defaultdict(list)
        self.words: dict[str, list[str]] = defaultdict(list)
        self.saved = [
            file.read_bytes() for file in sorted(build.ROOT.glob("tests/data/stored/*/*.bin"))
        ]
        self.memory: list[mmap.mmap] = []
        self.outputs = 0
        self.successes: Counter[str] = Counter()
        self.pool = ffi.new("risk_pool **")
        lib.risk_pool_new(2, self.pool)

    def rarely(self, chance: float = 0.04) -> bool:
        return self.random.random() < chance

    def options(self, owner: str) -> str:
        self.owners.append(owner)
        keys = self.keys[owner]
        if not keys:
            return "unknown=1"
        given = {key: BRIEF[key] for key in keys if key in BRIEF}
        for key in self.random.choices(keys, k=self.random.choice([0, 0, 1, 1, 2, 4])):
            given[key] = self.random.choice(self.words[key] or NUMBERS)
        if self.rarely():
            given["unknown"] = "1"
        return ", ".join(f"{key}={value}" for key, value in given.items())

    def learn(self, text: str) -> None:
        if found := re.search(r"the valid options here are (.+)", text):
            known = self.keys[self.owners[-1]]
            known += [key for key in found[1].split(", ") if key not in known]
        elif found := re.match(r"(\w+) is '.*'; it must be one of ([\w, ]+)$", text):
            self.words[found[1]] = found[2].split(", ")

    def method(self, names: list[str]) -> bytes:
        name = self.random.choice(names)
        options, written = self.options(name), [x for x in WRITTEN if x.startswith(f"{name}(")]
        if written and name != "flow" and self.rarely(0.25):
            return self.random.choice(written).encode()
        return f"{name}({options})".encode()

    def number(self, name: str) -> float:
        if self.rarely(0.1):
            edges = [0.5, 0.999, 1 - 1e-16] * 5 * (name == "confidence")
            return self.random.choice([*edges, *EXTREMES, np.nan, np.inf])
        return USUAL.get(name, self.random.choice([0.01, 0.2, 0.5]))

    def size(self, name: str) -> int:
        if name not in self.sizes:
            usual = {"len": [3, 60, 120, 300], "rows": [300], "window": [2, 55, 115, 295]}
            usual |= {"paths": [200], "capacity": [OUTPUT_BYTES // 8], "first_path": [0, 0, 100]}
            usual |= {"node": [0, 0, 1]} | ({"scenarios": [3], "len": [3]} if self.is_tree else {})
            if self.function.removesuffix("_with") == "risk_tail_warning":
                usual |= {"len": [300], "rows": [301 - int(BRIEF["min_train"])]}
            choices = usual.get(name, [0, 0, 1] if name == "index" or "_factor" in name else [1, 2])
            if self.rarely():
                # A length may not be a lie, unless no array could be that long.
                is_length = name in LENGTHS or name.endswith("len") or name == "scenarios"
                choices = [0, 1, 2, 2**63, 2**64 - 1] + [2**31, 2**32 + 1] * (not is_length)
            self.sizes[name] = self.random.choice(choices)
        return self.sizes[name]

    def values(self, name: str) -> Any:
        """More numbers than any of the call's lengths need."""
        draw, count = np.random.default_rng(self.random.getrandbits(32)), 1024
        values = draw.standard_t(4, count) / 100
        if name in ("covariance", "matrix"):
            side = min(self.size("factors" if "factors" in self.names else "assets"), 3)
            cross = self.random.choice([0, 0.5, 1, -1, 1.5])
            values[: side**2] = (cross + (1 - cross) * np.eye(side)).ravel() / 1e4
        elif name.startswith(("var", "es")):
            values = np.abs(values) / 9 + (0.03 if name == "es" else 0.015)
        elif re.match("pit|prob|baseline|quantiles|thresholds|weights", name):
            return self.spoiled(draw.random(count)) if self.rarely(0.2) else draw.random(count)
        elif name == "measure" and not self.rarely(0.1):
            values = np.abs(values)
        elif name in ("spot", "strike", "price", "years", "volatility"):
            values = np.abs(1 + values) * USUAL.get(name, 0.2)
        elif name == "confidences":
            return np.array([self.number("confidence") for _ in range(3)])
        elif name == "next_event":
            return (values < -0.01).astype(float)
        with np.errstate(all="ignore"):
            values = values * self.unit
        return self.spoiled(values) if self.rarely(0.3) else values

    def spoiled(self, values: Any) -> Any:
        at = self.random.choice([0, 1, 2, 59, 119, 299, self.random.randrange(300)])
        match self.random.randrange(5):
            case 0:
                values[:] = self.random.choice([values[0], *EXTREMES])
            case 1:
                values[at:] = 0
            case 2:
                values = np.sign(values) * abs(values[0])
            case 3:
                values[at::7] = self.random.choice(EXTREMES)
            case _:
                values[at] = self.random.choice([*EXTREMES, np.nan, np.inf])
        return values

    def output(self, name: str, kind: Any) -> Any:
        """An array that is longer than any result here. Only what is written takes memory."""
        if self.outputs == len(self.memory):
            self.memory.append(mmap.mmap(-1, OUTPUT_BYTES, mmap.MAP_PRIVATE))
        memory, self.outputs = self.memory[self.outputs], self.outputs + 1
        if kind.item.cname == "double":
            self.columns[name] = np.frombuffer(memory, float, CHECKED)
            self.columns[name][:] = 0
        return ffi.cast(kind, ffi.from_buffer(memory))

    def struct(self, kind: Any, is_input: bool) -> Any:
        fields = {"size": ffi.sizeof(kind)}
        for name, field in kind.fields[1:]:
            fields[name] = self.argument(name, field.type, is_input)
        return fields

    def handle(self, name: str, kind: str) -> Any:
        if kind == "risk_method":
            out = ffi.new("risk_method **")
            names = MEASURED_METHODS if "measure" in self.names and self.rarely(0.9) else METHODS
            for _ in range(9):
                self.shown[name] = spec = self.method(names)
                if lib.risk_method_parse(spec, out) == lib.RISK_OK:
                    return ffi.gc(out[0], lib.risk_method_free)
                self.learn(message())
            self.shown[name] = b"ewma"
            lib.risk_method_parse(b"ewma", out)
            return ffi.gc(out[0], lib.risk_method_free)
        return self.random.choice(self.handles[kind] or [NULL])

    def text(self, name: str) -> bytes:
        if name == "options":
            return self.options(self.function).encode()
        if name == "kind":
            model = self.random.choice([b"", b"", b"american_", b"black76_", b"bachelier_"])
            return model + self.random.choice([b"call", b"put", b"underlying"])
        return self.method(BOOK_METHODS if "book" in self.function else METHODS)

    def pointer(self, name: str, kind: Any, is_input: bool) -> Any:
        item = kind.item.cname.removeprefix("struct ")
        if item == "char":
            self.shown[name] = self.text(name)
            return ffi.new("char[]", self.shown[name])
        if item == "char *":
            words = [self.text(name)] * 300 if name == "kind" else [b"f%d" % x for x in range(300)]
            self.alive += (texts := [ffi.new("char[]", word) for word in words])
            return ffi.new("char *[]", texts)
        if item == "risk_run":
            pool = self.pool[0] if self.rarely(0.3) else NULL
            return ffi.new(kind, {"size": ffi.sizeof(item), "pool": pool})
        if kind.item.kind == "struct" and kind.item.fields is None:
            return self.handle(name, item)
        if kind.item.kind == "struct" and name == "positions":
            return ffi.new(f"{item}[]", [self.struct(kind.item, True)] * 300)
        if kind.item.kind == "struct" and is_input:
            return ffi.new(kind, self.struct(kind.item, name not in ("out", "columns")))
        if kind.item.kind == "struct":
            return ffi.new(kind, {"size": ffi.sizeof(item)})
        if kind.item.kind == "pointer":
            return ffi.new(kind)
        if not is_input:
            return self.output(name, kind)
        if name == "bytes":
            saved = self.random.choice(self.saved)
            self.sizes["len"] = len(saved) - self.rarely()
            return ffi.new("uint8_t[]", saved)
        if item == "double":
            return ffi.from_buffer("double[]", self.values(name))
        return ffi.new(f"{item}[]", [self.rarely(0.1) for _ in range(1024)])

    def argument(self, name: str, kind: Any, is_input: bool) -> Any:
        if kind.kind == "pointer":
            self.alive.append(NULL if self.rarely(0.02) else self.pointer(name, kind, is_input))
            return self.alive[-1]
        value = self.number(name) if kind.cname == "double" else self.size(name)
        self.shown[name] = -1 if name == "volatility_factor" and not self.rarely(0.3) else value
        return int(ffi.cast(kind, self.shown[name])) if kind.cname == "int64_t" else value

    def call(self, seed: int) -> Iterator[str]:
        """Makes one call, and yields what is wrong with its outcome."""
        self.random = random.Random(seed)
        self.function = self.random.choice([x for x in self.signatures if x != "risk_pool_new"])
        self.is_tree = "hierarchy" in self.function  # Its vectors must be of one length.
        self.unit = self.random.choice([1.0] * 26 + EXTREMES[4:12])
        self.sizes: dict[str, int] = {}
        self.shown: dict[str, Any] = {"unit": self.unit}
        self.columns: dict[str, Any] = {}
        self.alive: list[Any] = []
        self.owners: list[str] = []
        self.outputs = 0
        parameters, function = self.signatures[self.function], getattr(lib, self.function)
        self.names = [name for name, _ in parameters]
        kinds = zip(parameters, ffi.typeof(function).args, strict=True)
        arguments = [self.argument(name, kind, is_input) for (name, is_input), kind in kinds]
        status = function(*arguments)
        faults = []
        if status == lib.RISK_OK:
            self.successes[self.function] += 1
            faults = list(self.judge(arguments[-1]))
        elif status in (lib.RISK_INTERNAL_ERROR, lib.RISK_OUT_OF_RESOURCES) or not message():
            faults = [f"status {status}: {message()}"]
        elif self.owners:
            self.learn(message())
        yield from (f"{self.function}: {fault} (seed {seed}, {self.shown})" for fault in faults)

    def judge(self, out: Any) -> Iterator[str]:
        kind = ffi.typeof(out).item if isinstance(out, ffi.CData) and out != NULL else None
        if kind and kind.kind == "pointer":
            name = kind.item.cname.removeprefix("struct ")
            kept = self.handles[name]
            kept[:] = [*kept[-7:], ffi.gc(out[0], getattr(lib, f"{name}_free"))]
        fields = (kind.fields or []) if kind and kind.kind == "struct" else []
        numbers = {name: getattr(out, name) for name, x in fields if x.type.cname == "double"}
        for name, values in (self.columns | numbers).items():
            # A fit by moments may end below the largest excess, which then has no likelihood.
            is_by_design = name in MAY_BE_INFINITE or (
                name == "loglik" and "pwm" in str(self.shown)
            )
            if np.isinf(values).any() and not is_by_design:
                yield f"{name} is infinite"
            is_share = name.endswith(("_p", "p_value", "probability")) or name == "pit"
            if is_share and np.any((values < 0) | (values > 1)):
                yield f"{name} is not a probability"
        yield from (f"{x} is NaN" for x in NEVER_MISSING if np.isnan(numbers.get(x, 0)))
        has_gaps = re.search("period_|true_range|stream_measure|volatility_many", self.function)
        if not has_gaps and np.isnan(self.columns.get("out", 0)).any():
            yield "out is NaN"
        is_exempt = re.search("edgeworth|check=false|es=integral", str(self.shown))
        if not is_exempt and "stream" not in self.function and "var" in numbers:
            slack = 1e-12 * abs(numbers["var"])
            if numbers.get("es", np.nan) < numbers["var"] - slack:
                yield f"ES {numbers['es']} is below VaR {numbers['var']}"


def main(calls: int = 100_000, first_seed: int = 0) -> int:
    fuzzer, kinds = Fuzzer(), set()
    for seed in range(first_seed, first_seed + calls):
        for fault in fuzzer.call(seed):
            if (kind := re.sub(r"[-\d.e]*\d", "", fault.split(" (seed")[0])) not in kinds:
                kinds.add(kind)
                print(fault, flush=True)
    idle = sorted(set(fuzzer.signatures) - set(fuzzer.successes))
    print(f"{calls} calls, {fuzzer.successes.total()} without an error; none of {idle}")
    return len(kinds)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
