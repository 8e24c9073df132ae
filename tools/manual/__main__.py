"""Lays out the manual for the site generator: `make docs`. Usage: python -m manual FOLDER

The pages are written to be read on a repository host. A file outside docs/ that they link to gets a
page of its own here, so the site needs no repository. The navigation is that of docs/README.md.
"""

import json
import os
import re
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
DOCS = ROOT / "docs"

_FENCE = re.compile(r"(^```.*?^```)", re.MULTILINE | re.DOTALL)
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_LANGUAGES = {".h": "c", ".hpp": "cpp"}


def _place(file: Path) -> Path:
    """Where a file of the repository is among the site's pages."""
    if file.is_relative_to(DOCS):
        return file.relative_to(DOCS)
    name = file.relative_to(ROOT)
    return name if file.suffix == ".md" else Path("source", f"{name}.md")


def _listing(file: Path) -> str:
    language = _LANGUAGES.get(file.suffix, file.suffix[1:])
    heading = f"---\nsearch:\n  exclude: true\n---\n\n# {file.relative_to(ROOT)}"
    return f"{heading}\n\n````{language}\n{file.read_text('utf-8')}````\n"


def _unescaped(row: re.Match[str]) -> str:
    """A host needs a bar within a table's code escaped, and the generator would show the escape."""
    return re.sub(r"`[^`]*`", lambda code: code[0].replace("\\|", "|"), row[0])


def _page(file: Path, linked: list[Path]) -> str:
    """A page's text for the site. The files that it links to are added to `linked`."""

    def relink(link: re.Match[str]) -> str:
        target = (file.parent / link[0]).resolve()
        if not target.is_file():
            sys.exit(f"error: {file.relative_to(ROOT)} links to {link[0]}, which is no file")
        linked.append(target)
        return Path(os.path.relpath(_place(target), _place(file).parent)).as_posix()

    parts = _FENCE.split(file.read_text("utf-8"))
    parts[::2] = [re.sub(r"(?m)^\|.*", _unescaped, _LINK.sub(relink, x)) for x in parts[::2]]
    parts[1::2] = [x.replace("```output", "```{.text .output .no-copy}") for x in parts[1::2]]
    return "".join(parts)


def _entries(text: str) -> list[object]:
    """The pages that start the rows of a table. The reference's index brings its other pages."""
    entries: list[object] = []
    for title, link in re.findall(r"^\| \[(.+?)\]\((.+?)\)", text, re.MULTILINE):
        entries.append({title: _place((DOCS / link).resolve()).as_posix()})
        if link == "reference/README.md":
            pages = re.findall(r"\]\(([\w-]+\.md)#", (DOCS / link).read_text("utf-8"))
            entries.append({"By subject": [f"reference/{x}" for x in dict.fromkeys(pages)]})
    return entries


def _navigation(text: str, level: str = "##") -> list[object]:
    opening, *rest = re.split(rf"(?m)^{level} (.*)", text)
    sections = zip(rest[::2], rest[1::2], strict=True)
    return _entries(opening) + [{name: _navigation(body, f"{level}#")} for name, body in sections]


def main(folder: Path) -> None:
    pages = folder / "pages"
    shutil.rmtree(pages, ignore_errors=True)
    files = sorted(DOCS.rglob("*.md"))
    # The list grows with the files that are linked to.
    for file in files:
        place = pages / _place(file)
        if place.exists():
            continue
        place.parent.mkdir(parents=True, exist_ok=True)
        if place.suffix != ".md":
            shutil.copy(file, place)
        else:
            place.write_text(
                _page(file, files) if file.suffix == ".md" else _listing(file), "utf-8"
            )
    shutil.copy(HERE / "style.css", pages)

    entries = [{"Contents": "README.md"}, *_navigation((DOCS / "README.md").read_text("utf-8"))]
    navigation = json.dumps(entries, ensure_ascii=False).replace('": ', '" = ')
    settings = (HERE / "zensical.toml").read_text("utf-8")
    settings = settings.replace("[project]\n", f"[project]\nnav = {navigation}\n")
    (folder / "zensical.toml").write_text(settings, "utf-8")


main(Path(sys.argv[1]))
