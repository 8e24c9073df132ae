"""Python's functions. Each docstring opens with the declared summary, which IDEs can then show."""

import ast
from collections.abc import Iterator
from pathlib import Path

from generate.classes import docstring
from generate.declarations import ROOT, Function, first_sentence


def _definitions() -> Iterator[tuple[str, Path, ast.FunctionDef]]:
    """Each function and method. They are parsed, as an import needs the classes to be current."""
    for path in sorted((ROOT / "bindings/python/librisk/_api").rglob("*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef):
                if "overload" not in map(ast.unparse, node.decorator_list):
                    yield node.name, path, node
            elif isinstance(node, ast.ClassDef):
                methods = (x for x in node.body if isinstance(x, ast.FunctionDef))
                yield from ((f"{node.name}.{x.name}", path, x) for x in methods)


def exported() -> Iterator[tuple[str, str]]:
    """Each public function, and each class that users construct, with its first sentence."""
    for path in sorted((ROOT / "bindings/python/librisk/_api").glob("[!_]*.py")):
        body = ast.parse(path.read_text("utf-8")).body
        listed = next(x for x in body if ast.unparse(x).startswith("__all__ ="))
        for node in body:
            if not isinstance(node, ast.FunctionDef | ast.ClassDef):
                continue
            is_called = isinstance(node, ast.FunctionDef) or "def __init__(" in ast.unparse(node)
            if is_called and repr(node.name) in ast.unparse(listed) and ast.get_docstring(node):
                yield node.name, first_sentence(ast.get_docstring(node) or "")


def signatures() -> dict[str, str]:
    """How each is called, without the types."""
    found = {}
    for name, _, node in _definitions():
        node.args.args = [x for x in node.args.args if x.arg != "self"]
        for argument in ast.walk(node.args):
            if isinstance(argument, ast.arg):
                argument.annotation = None
        name = name.removesuffix(".__init__")
        is_property = any(ast.unparse(x).endswith("property") for x in node.decorator_list)
        found[name] = name if is_property else f"{name}({ast.unparse(node.args)})"
    return found


def with_summaries(functions: list[Function]) -> dict[Path, str]:
    """The modules, with each docstring's first paragraph replaced or added."""
    summaries = {function.in_python: function.summary for function in functions}
    modules: dict[Path, list[str]] = {}
    # From the bottom up, so that a change does not move the lines of the next.
    for name, path, node in reversed([x for x in _definitions() if x[0] in summaries]):
        lines = modules.setdefault(path, path.read_text("utf-8").splitlines(keepends=True))
        first, old = node.body[0], ast.get_docstring(node, clean=False)
        others = (old or "").rstrip().split("\n\n")[1:]
        new = docstring([summaries[name], *others], " " * first.col_offset)
        lines[first.lineno - 1 : first.end_lineno if old else first.lineno - 1] = [new]
    return {path: "".join(lines) for path, lines in modules.items()}
