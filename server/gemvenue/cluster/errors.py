"""Why a venue cannot go on with its stream."""


class StreamError(Exception):
    """NATS cannot be used; the text gives the cause and the mend."""


class DeposedError(StreamError):
    """Another venue has claimed the stream."""
