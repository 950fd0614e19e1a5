"""Struct bases for the messages off the trading path. Their class says who hears an event."""

from msgspec import Struct


class Value(Struct, frozen=True):
    """Part of a command or event."""


class Request(Value, frozen=True):
    """A command. One that a client sent has a `session` field; an operator's has none, or leaves it empty."""


class Notice(Value, frozen=True):
    """An event that only the submitter and in-process listeners hear."""


class PublicNotice(Notice, frozen=True):
    """An event that every gateway hears."""


class SessionNotice(Notice, frozen=True):
    """An event for one session."""

    session: str


class FirmNotice(Notice, frozen=True):
    """An event for every session of one firm."""

    firm: str
