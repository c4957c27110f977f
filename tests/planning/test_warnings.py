import pytest

from tests.domain.port import berthed, eta, quay, terminal
from tests.planning.planned import plan_after

SHIPS = eta("A", "08:00", hours=1, length_m=200), eta("B", "08:00", hours=1), eta("C", "08:00", hours=1, draught_m=9)


@pytest.mark.parametrize(
    ("port", "warnings"),
    [
        (terminal(), ()),
        (
            terminal({"id": "1", "depth_m": 12}),
            ("No draught is known for A and B, so depths are not checked for them.",),
        ),
        (terminal(channel_depth_m=12), ("No draught is known for A and B, so depths are not checked for them.",)),
        (terminal(channel_depth_m=12, defaults={"ship": {"draught_m": 10}}), ()),
        (
            terminal({"id": "1", "depth_m": 12, "length_m": 300}),
            (
                "No draught is known for A and B, so depths are not checked for them. "
                "No length is known for B and C, so any berth counts as long enough for them.",
            ),
        ),
    ],
)
def test_one_warning_names_the_ships_whose_size_could_not_be_checked(port, warnings):
    assert plan_after(port, *SHIPS, method="fcfs").warnings == warnings


def test_assumed_stays_share_one_warning():
    calls = [eta(name, f"+{day} 08:00") for day, name in enumerate("ABC")]
    plan = plan_after(terminal(), *calls, berthed("A", "1", "08:00"))
    assert plan.warnings == ("A, B and C have no handling time, so 24 h is assumed.",)


def test_long_waits_share_one_warning_of_bounded_length():
    calls = [eta(f"S{number:02}", "08:00", hours=25) for number in range(31)]
    (warning,) = plan_after(terminal(), *calls, method="fcfs").warnings
    assert warning.startswith("30 ships wait over a day: S30 for 750 h, S29 for 725 h, ")
    assert warning.endswith("S12 for 300 h and 11 more. Set max_wait_hours in the terminal file to limit waiting.")


def test_ships_that_together_exceed_the_rate_of_their_berth_get_a_warning():
    port = terminal(*quay(400, moves_per_hour=120))
    a, b = (eta(name, "06:00", moves=1200, length_m=120) for name in "AB")
    assert plan_after(port, a, b, method="fcfs").warnings == (
        "At berth 1, A and B are planned with up to 240 moves an hour together, and it does 120. "
        "List the quay's [[cranes]] in the terminal file to share them out.",
    )
    assert plan_after(port, a, b, eta("B", "16:00")).warnings == ()
    assert plan_after(port, a, b, eta("A", hours=20), eta("B", hours=20)).warnings == ()
