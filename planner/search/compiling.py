"""Gets the kernels ready before any clock starts."""


def load_kernels(*, berths: bool = True, quays: bool = True) -> None:
    """Load the kernels for these kinds of terminal, compiling them, with a message, if no cache has them."""
