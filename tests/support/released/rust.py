"""Writes a Rust client from rustdoc's JSON: a line for each documented item, by its public path.

The client is ordinary Rust. Only writing it needs that JSON, whose format is not stable.
"""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from support.native import ROOT, run

CLIENT = ROOT / "crates" / "risk-learn" / "tests" / "released_api.rs"
JSON_FLAGS = ["-Zunstable-options", "--output-format=json"]

_PREAMBLE = """\
//! The released API, item by item. If this does not compile, a released program does not either.
//! `make freeze` writes it; do not edit it.

#[rustfmt::skip]
#[allow(dead_code, deprecated, unreachable_patterns, unused_parens, clippy::all)]
mod client {
"""
_UNSTABLE_TRAITS = {"Freeze", "StructuralPartialEq", "UnsafeUnpin"}
_PRELUDE = {"Option", "Result", "String", "Vec", "Box", "Clone", "Copy", "Send", "Sync", "Default"}
Item = dict[str, Any]


def _only(node: Any) -> tuple[str, Any]:
    return (node, None) if isinstance(node, str) else next(iter(node.items()))


class _Crate:
    def __init__(self, doc: Item, public: dict[str, str]) -> None:
        """`public` maps where an item is defined to where users find it, and gains this crate."""
        self.doc, self.public, self.own_type = doc, public, ""
        root = self.item(doc["root"])
        self.exports = sorted(self._walk(root, root["name"]), key=lambda export: export[0])
        for path, item in self.exports:
            public.setdefault(self._defined(item["id"]), path)

    def item(self, number: int) -> Any:
        return self.doc["index"].get(str(number))

    def _defined(self, number: int) -> str:
        return "::".join(self.doc["paths"][str(number)]["path"])

    def _is_hidden(self, trait: Item) -> bool:
        defined = self._defined(trait["id"])
        return defined.startswith("risk_") and defined not in self.public

    def _walk(self, module: Item, prefix: str) -> Iterator[tuple[str, Item]]:
        for item in map(self.item, module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                name, item = use["name"], self.item(use["id"])
                if use["is_glob"]:
                    yield from self._walk(item, prefix)
                    continue
            if "module" in item["inner"]:
                yield from self._walk(item, f"{prefix}::{name}")
            else:
                yield f"{prefix}::{name}", item

    def path(self, node: Item) -> str:
        defined = self._defined(node["id"])
        crate, module, *_, name = [*defined.split("::"), defined.rpartition("::")[2]]
        if crate in ("core", "alloc", "std"):
            is_plain = name in _PRELUDE and module != "fmt"
            name = name if is_plain else f"std::{module}::{name}"
        else:
            name = f"serde::{name}" if crate.startswith("serde") else self.public[defined]
        match _only(node["args"] or "none"):
            case "angle_bracketed", found if found["args"] or found["constraints"]:
                parts = [x.get("lifetime") or self.type(x["type"]) for x in found["args"]]
                for x in found["constraints"]:
                    parts.append(f"{x['name']} = {self.type(x['binding']['equality']['type'])}")
                return f"{name}<{', '.join(parts)}>"
            case "parenthesized", found:
                inputs = ", ".join(map(self.type, found["inputs"]))
                return f"{name}({inputs}){self.returns(found['output'])}"
        return name

    def returns(self, output: Item | None) -> str:
        return f" -> {self.type(output)}" if output else ""

    def bounds(self, bounds: list[Item]) -> str:
        return " + ".join(x.get("outlives") or self.path(x["trait_bound"]["trait"]) for x in bounds)

    def type(self, node: Item) -> str:
        match _only(node):
            case "generic", "Self":
                return self.own_type
            case "primitive" | "generic", name:
                return str(name)
            case "resolved_path", path:
                return self.path(path)
            case "borrowed_ref", x:
                lifetime = f"{x['lifetime']} " if x["lifetime"] else ""
                return f"&{lifetime}{'mut ' * x['is_mutable']}{self.type(x['type'])}"
            case "slice", x:
                return f"[{self.type(x)}]"
            case "array", x:
                return f"[{self.type(x['type'])}; {x['len']}]"
            case "tuple", parts:
                return f"({', '.join(map(self.type, parts))}{',' * (len(parts) == 1)})"
            case "function_pointer", {"sig": signature}:
                inputs = ", ".join(self.type(x) for _, x in signature["inputs"])
                return f"fn({inputs}){self.returns(signature['output'])}"
            case "impl_trait", [{"trait_bound": {"trait": trait}}] if self._is_hidden(trait):
                # Users cannot name the trait, and pass the type that implements it.
                (block,) = self.item(trait["id"])["inner"]["trait"]["implementations"]
                return self.type(self.item(block)["inner"]["impl"]["for"])
            case "impl_trait", bounds:
                return f"impl {self.bounds(bounds)}"
            case "dyn_trait", x:
                traits = [self.path(bound["trait"]) for bound in x["traits"]]
                return f"(dyn {' + '.join(filter(None, [*traits, x['lifetime']]))})"
        raise NotImplementedError(f"the type {node}")

    def parameters(self, *owners: Item) -> list[str]:
        found = []
        for generics in (owner["generics"] for owner in owners):
            if generics["where_predicates"]:
                raise NotImplementedError(f"the clause {generics['where_predicates']}")
            for x in generics["params"]:
                kind = x["kind"].get("type", {})
                if not kind.get("is_synthetic"):
                    bounds = self.bounds(kind.get("bounds", []))
                    found.append(x["name"] + (f": {bounds}" if bounds else ""))
        return sorted(found, key=lambda x: x[0] != "'")

    def function(self, path: str, function: Item, *owners: Item) -> str:
        """A function of the released signature that calls today's."""
        generics, inputs = self.parameters(*owners, function), function["sig"]["inputs"]
        types, output = [self.type(x) for _, x in inputs], self.returns(function["sig"]["output"])
        if inputs and inputs[0][0] == "self" and re.match("&(?!')", types[0]):
            generics, types[0] = ["'s", *generics], f"&'s {types[0][1:]}"
            output = re.sub("&(?!')", "&'s ", output).replace("'_", "'s")
        declared = ", ".join(f"x{i}: {kind}" for i, kind in enumerate(types))
        call = f"{path}({', '.join(f'x{i}' for i in range(len(types)))})"
        const = "const " * function["header"]["is_const"]
        return f"{const}fn f<{', '.join(generics)}>({declared}){output} {{ {call} }}"

    def _fields(self, path: str, item: Item, shape: Any) -> tuple[str, str]:
        """A pattern that binds the public fields, and statements that state their types."""
        _, found = _only(shape)
        numbers = found["fields"] if isinstance(found, dict) else found or []
        fields = [self.item(x) for x in numbers if x is not None]
        is_open = "non_exhaustive" in item["attrs"] or None in numbers
        is_open |= isinstance(found, dict) and found["has_stripped_fields"]
        bound = [f"{x['name']}: x{i}" for i, x in enumerate(fields)] + [".."] * is_open
        types = [self.type(x["inner"]["struct_field"]) for x in fields]
        checks = "".join(f"let _: &{kind} = x{i}; " for i, kind in enumerate(types))
        return f"{path} {{ {', '.join(bound)} }}", checks

    def _data_type(self, path: str, item: Item) -> Iterator[str]:
        kind, found = _only(item["inner"])
        if kind == "struct":
            arms = [self._fields(path, item, found["kind"])]
        else:
            variants = [
                (x, x["inner"]["variant"]["kind"]) for x in map(self.item, found["variants"])
            ]
            arms = [self._fields(f"{path}::{x['name']}", x, shape) for x, shape in variants]
            arms += [("_", "")] * ("non_exhaustive" in item["attrs"])
        generics = ", ".join(self.parameters(found))
        names = ", ".join(x["name"] for x in found["generics"]["params"])
        own, cases = f"{path}<{names}>", " ".join(f"{x} => {{ {checks}}}" for x, checks in arms)
        yield f"fn f<{generics}>(x: &{own}) {{ match x {{ {cases} }} }}"
        traits = set()
        for block in (self.item(x)["inner"]["impl"] for x in found["impls"]):
            if block["blanket_impl"] or block["is_negative"]:
                continue
            self.own_type = self.type(block["for"])
            if block["trait"] is None:
                for member in map(self.item, block["items"]):
                    yield from self.uses(f"{path}::{member['name']}", member, block)
            elif self.own_type.partition("<")[0] == self.public[self._defined(item["id"])]:
                traits |= self._implemented(block)
        bounds = " + ".join(sorted(traits))
        lifetimes = "".join(f"{x}, " for x in self.parameters(found) if x[0] == "'")
        yield f"fn has<{lifetimes}T: {bounds}>() {{}} fn f<{generics}>() {{ has::<{own}>() }}"

    def _implemented(self, block: Item) -> set[str]:
        name = block["trait"]["path"]
        if name in _UNSTABLE_TRAITS or name == "Drop" or self._is_hidden(block["trait"]):
            return set()
        if name == "Deserialize":
            return {"serde::de::DeserializeOwned"}
        types = [x for x in map(self.item, block["items"]) if x and "assoc_type" in x["inner"]]
        bound = [f"{x['name']} = {self.type(x['inner']['assoc_type']['type'])}" for x in types]
        trait, _, arguments = self.path(block["trait"]).removesuffix(">").partition("<")
        return {f"{trait}<{', '.join(filter(None, [arguments, *bound]))}>"}

    def uses(self, path: str, item: Item, *owners: Item) -> Iterator[str]:
        match _only(item["inner"]):
            case "function", found:
                yield self.function(path, found, *owners)
            case "constant" | "assoc_const", found:
                yield f"const _: {self.type(found['type'])} = {path};"
            case "struct" | "enum", _:
                yield from self._data_type(path, item)
            case "type_alias", found:
                names = ", ".join(self.parameters(found))
                yield f"fn f<{names}>(x: {path}<{names}>) -> {self.type(found['type'])} {{ x }}"
            case "trait", found:
                yield from sorted({self._implementor(path, found, x) for x in (False, True)})
            case kind, _:
                raise NotImplementedError(f"{path} is a {kind}")

    def _implementor(self, path: str, trait: Item, overrides: bool) -> str:
        """A user's type with the required methods or all: a new or a lost one is noticed."""
        self.own_type, methods = "Self", []
        for member in map(self.item, trait["items"]):
            if not (found := member["inner"]["function"])["has_body"] or overrides:
                inputs = [
                    f"{x if x == 'self' else '_'}: {self.type(y)}"
                    for x, y in found["sig"]["inputs"]
                ]
                head = f"fn {member['name']}<{', '.join(self.parameters(found))}>"
                output = self.returns(found["sig"]["output"])
                methods.append(f"{head}({', '.join(inputs)}){output} {{ unreachable!() }}")
        own = f"impl<T> {path} for Own<T> where Self: {self.bounds(trait['bounds'])}"
        return f"struct Own<T>(T); {own} {{ {' '.join(methods)} }}"


def client(*documents: Path) -> str:
    """The client of these crates, each after those that it depends on."""
    public, lines = dict[str, str](), []
    for document in documents:
        crate = _Crate(json.loads(document.read_text()), public)
        lines += [line for path, item in crate.exports for line in crate.uses(path, item)]
    body = "".join(f"    const _: () = {{ {line} }};\n" for line in lines)
    return _PREAMBLE + body.replace("<>", "") + "}\n"


def freeze() -> None:
    """The old client must still compile."""
    check = ["cargo", "check", "--locked", "-p", "risk-learn", "--test", CLIENT.stem]
    run(*check, cwd=ROOT)
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "freeze"
    unstable = {"RUSTC_BOOTSTRAP": "1", "RUSTDOCFLAGS": " ".join(JSON_FLAGS)}
    document = ["cargo", "doc", "--locked", "--no-deps", "-p", "risk-core", "-p", "risk-learn"]
    run(*document, "--target-dir", target, cwd=ROOT, env=unstable)
    CLIENT.write_text(client(target / "doc/risk_core.json", target / "doc/risk_learn.json"))
    run(*check, cwd=ROOT)
