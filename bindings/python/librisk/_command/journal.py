"""What the command has to say beside its results. It waits, so that a failure is one line."""

from dataclasses import dataclass, field

from librisk._reader.settings import Source


@dataclass
class Journal:
    sources: list[Source] = field(default_factory=list)
    lines: dict[str, None] = field(default_factory=dict)
    """For standard error, in order, each once."""
    notes: dict[str, None] = field(default_factory=dict)
    cautions: dict[str, None] = field(default_factory=dict)
    """What a reader of the report must see."""

    def say(self, text: str) -> None:
        self.lines[text] = self.notes[text] = None

    def warn(self, text: str, where: str = "", word: str = "warning") -> None:
        self.lines[f"{where}{word}: {text}"] = self.cautions[where + text] = None

    def add(self, source: Source) -> None:
        self.sources.append(source)
        for note in source.notes:
            self.say(f"{source.path}: {note}")
        for doubt in source.doubts:
            self.warn(doubt, f"{source.path}: ")
