"""berth-planner compile"""


def compile() -> None:
    """Compile the search kernels now instead of at their first use."""
    from planner.search.compiling import load_kernels

    load_kernels()
