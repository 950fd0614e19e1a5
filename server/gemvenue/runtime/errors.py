"""Why a venue is not serving. Each text gives the cause and the fix."""


class StartError(Exception):
    """The venue cannot start."""


class VenueFailedError(Exception):
    """The venue could not store a batch, met a fault of its own or is a standby, and answers nothing."""
