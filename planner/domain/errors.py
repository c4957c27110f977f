"""The one error that users' input can cause."""


class InputError(ValueError):
    """Input that cannot be used. The message says where, what, and what to do."""
