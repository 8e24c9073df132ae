"""Every function of the C interface is reachable from Python."""

import ast
import inspect

import librisk
from librisk._base.library import SIGNATURES
from support import capi
from support.build import ROOT

DECLARED = {name for name in dir(capi.lib) if name.startswith("risk_")}


def named_in_the_package():
    """C functions that the code names, as a whole string or an attribute; comments do not count."""
    names = set()
    for file in (ROOT / "bindings/python/librisk").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            names.add(node.value if isinstance(node, ast.Constant) else getattr(node, "attr", None))
    return names & DECLARED


def test_every_c_function_has_a_wrapper():
    # `value_at_risk` goes through risk_forecast, for its cautions.
    wrapped = named_in_the_package() | {"risk_value_at_risk_with"}
    wrapped |= {name.removesuffix("_with") for name in wrapped}
    # `call` frees the handles that it receives.
    for name in list(wrapped):
        for out in capi.ffi.typeof(getattr(capi.lib, name)).args[-1:]:
            if out.cname.endswith("* *"):
                wrapped.add(f"{out.item.item.cname.removeprefix('struct ')}_free")
    assert sorted(DECLARED - wrapped) == []


def test_the_package_reads_every_prototype_of_the_header():
    counts = {name: len(parameters) for name, (_, parameters) in SIGNATURES.items()}
    assert counts == {x: len(capi.ffi.typeof(getattr(capi.lib, x)).args) for x in DECLARED}


def test_every_module_of_wrappers_is_public_and_documented():
    files = (ROOT / "bindings/python/librisk/_api").glob("[!_]*.py")
    for module in (getattr(librisk._api, file.stem) for file in files):
        for name in getattr(module, "__all__", []):
            assert getattr(librisk, name) is getattr(module, name), f"two modules define {name}"
            assert inspect.getdoc(getattr(librisk, name)), name
