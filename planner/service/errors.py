"""Why a running service may refuse a request."""


class Busy(Exception):
    """As many requests of this kind as are allowed at once are in progress. The caller may try again shortly."""


class Unavailable(Exception):
    """The broker is away, the disk is full, or the terminal's state cannot be read. The message says which."""


class NotFound(Exception):
    """The event or the past plan is unknown, or no longer kept."""
