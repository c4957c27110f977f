import pytest

from planner.domain.ship_names import proper_name


@pytest.mark.parametrize(
    "name", ["sao paulo", " São  Paulo", "SAOPAULO", "M/V SAO-PAULO", "M.V. Sao Paulo", "MV SAO PAULO"]
)
def test_a_name_is_the_same_however_it_is_typed(name):
    assert proper_name(name) == proper_name("SAO PAULO") == "saopaulo"


@pytest.mark.parametrize(
    "name",
    [
        None, "?", "-", "N/A", "N.N.", "TBN", "t.b.a.", "TBN2", "MSC TBN 1", "MV TBC", "To be nominated", "Unknown",
        "Barge", "FEEDER", "Feeder vessel", "Barcaça", "A confirmar", "à confirmer", "미정",
    ],
)  # fmt: skip
def test_a_placeholder_is_no_name(name):
    assert proper_name(name) is None


def test_names_that_are_nearly_alike_or_nearly_placeholders_stay_apart():
    names = [
        "BARGE 12",
        "BARGE 13",
        "BALTIC FEEDER",
        "TERN",
        "TERN II",
        "OUTBACK",
        "한진 부산",
        "中远海运",
        "राम",
        "रीमा",
    ]
    assert len({proper_name(name) for name in names} - {None}) == len(names)
