"""What is wrong with an input, said so that its author can fix it."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass

MOST_SHOWN = 20
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Problem:
    """`text` gives the cause and the fix. A line of 0 or an empty key is unknown."""

    source: str
    text: str
    line: int = 0
    key: str = ""

    def __str__(self) -> str:
        place = f"{self.source}, line {self.line}" if self.line else self.source
        return printable(": ".join(part for part in (place, self.key, self.text) if part))


class InputError(ValueError):
    """A file cannot be used. The command line prints this and exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_SHOWN]]
        if len(self.problems) > MOST_SHOWN:
            lines.append("... and more")
        return "\n".join(lines)


def printable(text: str) -> str:
    """Escape control characters, so that a file's text cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word[:_LONGEST_QUOTE].lower(), by_lower, n=1)
    return by_lower[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest choice, or else the choices."""
    listed = [str(each) for each in choices]  # an enum's member has a repr of its own
    if (match := nearest(word, listed)) is not None:
        return f"did you mean {match!r}?"
    if not listed:
        return "remove it"
    return "use one of " + ", ".join(listed[:30]) + (", ..." if len(listed) > 30 else "")
