"""The public declarations of risk.hpp, each with its scope. A list of parameters may grow."""

import re
from collections.abc import Iterator

from support.native import ROOT

_SCOPE = re.compile(r"(?:template <[^{]*> )?(namespace|class|struct)\b ?(\w*)[^(]*")


def _statements(text: str) -> Iterator[tuple[str, str]]:
    """Each piece of code, and the brace or semicolon outside parentheses that ends it."""
    text = " ".join(re.sub(r"(?m)//.*|^#.*", "", text).split())
    start = depth = 0
    for place, mark in enumerate(text):
        depth += (mark == "(") - (mark == ")")
        if depth == 0 and mark in "{};":
            yield text[start:place].strip(), mark
            start = place + 1


def _line(code: str) -> str:
    """Without a constructor's initialisers, and with the parameters last and open."""
    code = re.sub(r"\)( noexcept)? : .*", r")\1", code).removeprefix("inline ")
    if function := re.fullmatch(r"(.*)\)((?: const| noexcept)*)", code):
        qualifiers = f"[{function[2].strip()}] " if function[2] else ""
        return f"{qualifiers}{function[1]},".replace("(,", "(")
    return f"{code},"


def declarations(text: str) -> Iterator[str]:
    # Each open brace: its name, and whether what now follows in it is public.
    scopes: list[tuple[str, bool]] = []
    for code, mark in _statements(text):
        if label := re.match(r"(public|private): ?", code):
            scopes[-1], code = (scopes[-1][0], label[1] == "public"), code[label.end() :]
        scope = _SCOPE.fullmatch(code) if mark == "{" else None
        is_namespace = scope is not None and scope[1] == "namespace"
        if code and not is_namespace and all(is_public for _, is_public in scopes):
            yield f"{'::'.join(name for name, _ in scopes)}: {_line(code)}"
        if mark == "{":
            name = scope[2] if scope else ""
            scopes.append((name, scope is not None and scope[1] != "class" and name != "detail"))
        elif mark == "}":
            scopes.pop()


def describe() -> set[str]:
    headers = (ROOT / "include").rglob("*.hpp")
    return {line for header in headers for line in declarations(header.read_text("utf-8"))}
