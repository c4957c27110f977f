"""A ship's cranes in few words."""

from collections.abc import Sequence

from planner.domain.terminal import Terminal


def crane_names(cranes: Sequence[str], terminal: Terminal | None) -> str:
    """Three or more that adjoin on their rail are given as the first and the last."""
    if terminal and len(cranes) > 2 and (first := terminal.crane_by_id.get(cranes[0])):
        rail = [crane.id for crane in terminal.rails[first.quay]]
        if rail[rail.index(first.id) :][: len(cranes)] == list(cranes):
            return f"{cranes[0]}–{cranes[-1]}"
    return ", ".join(cranes)
