"""The lines of a scenario as it is written, and the notes on what it cannot play."""

import re
from dataclasses import dataclass, field

from gemvenue.reproduce.logged import Conversation, Logged

_COMMENT_COLUMN = 56
LONGEST_TEXT = 200  # that a step takes
_NOT_TEXT = re.compile(r"true|false|null|-?[0-9]+")  # as a step would read it without quotation marks


@dataclass
class Line:
    """`then` holds steps that were found to belong here only later."""

    step: str
    comment: str = ""
    then: list[str] = field(default_factory=list)


def escaped(text: str) -> str:
    return text.replace("$", "${dollar}").replace('"', "${quote}")


def as_word(written: str) -> str:
    return f'"{written}"' if " " in written or "#" in written else written


def as_option(key: str, written: str) -> str:
    if _NOT_TEXT.fullmatch(written):
        return f' {key}="{written}"'
    return f" {key}={as_word(written)}" if written.strip() else ""


class Script:
    """Whatever text comes from the source goes through `text` or `value`, which keep it text and hide passwords."""

    def __init__(self, conversation: Conversation) -> None:
        self.lines: list[Line] = []
        self.notes: list[str] = []
        self.passes_over = False  # the client may send something that no step asks for, before its next request
        self.always_passes_over = False
        self.last_wait: Line | None = None
        self._conversation = conversation

    def add(self, step: str, message: Logged | None = None, remark: str = "") -> Line:
        comment = ", ".join(filter(None, (message.place if message else "", remark)))
        self.lines.append(Line(step, comment))
        return self.lines[-1]

    def wait_for(self, what: str, message: Logged, remark: str = "") -> Line:
        verb = "eventually sends" if self.passes_over or self.always_passes_over else "sends"
        self.passes_over = False
        self.last_wait = self.add(f"client: {verb} {what}", message, remark)
        return self.last_wait

    def wait_for_upkeep(self, what: str, message: Logged) -> None:
        """A prompt client may have sent its next request first, and that is kept for its own step."""
        self.last_wait = self.add(f"client: meanwhile sends {what}", message)

    def note(self, message: Logged, text: str) -> None:
        self.notes.append(f"{message.place}: {text}")
        self.lines.append(Line("", self.notes[-1]))

    def not_played(self, message: Logged, why: str) -> None:
        self.note(message, f"not played: {why}")
        self.passes_over |= message.from_client

    def text(self, text: str, longest: int = LONGEST_TEXT) -> str:
        hidden = self._conversation.without_passwords(text)[:longest]
        return "".join(each if each.isprintable() and each <= "\xff" else "?" for each in hidden)

    def value(self, text: str) -> str:
        """As a scenario's word."""
        return as_word(escaped(self.text(text)))

    def option(self, key: str, text: str) -> str:
        """` key=value`, or nothing if there is no value."""
        return as_option(key, escaped(self.text(text)))

    def note_changed_text(self, message: Logged, text: str, longest: int = LONGEST_TEXT) -> None:
        hidden = self._conversation.without_passwords(text)
        if len(hidden) > longest:
            self.note(message, f"its text is cut to {longest:,} characters")
        elif self.text(text, longest) != hidden:
            self.note(message, "its text has ? for each character that is not printable Latin-1")
        elif not (hidden.isascii() or self._conversation.has_wire_bytes):
            self.note(message, "its text is not ASCII, and is sent as Latin-1 even if the logged venue sent UTF-8")

    def written(self) -> list[str]:
        lines = []
        for line in self.lines:
            step = f"{line.step:<{_COMMENT_COLUMN}} " if line.step else ""
            lines += [f"{step}# {line.comment}" if line.comment else line.step, *line.then]
        return lines
