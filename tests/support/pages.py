"""A report, as a reader sees it."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree


class Page(HTMLParser):
    def __init__(self, file: Path) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.links: list[str] = []
        self.rows: list[list[str]] = []
        """The cells of every table's rows."""
        self.text, self._in_cell = "", False
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        self.links += [value or "" for name, value in attrs if name in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data: str) -> None:
        self.text += data.replace("\u00a0", " ")
        if self._in_cell:
            self.rows[-1][-1] += data

    def pictures(self) -> list[str]:
        """The text in each; it must be a well-formed image that is part of the page."""
        contents = [link.removeprefix("data:image/svg+xml;base64,") for link in self.links]
        images = [ElementTree.fromstring(base64.b64decode(x, validate=True)) for x in contents]
        return ["".join(image.itertext()) for image in images]
