from xml.etree import ElementTree

import pytest

from planner.domain.plan import Plan
from planner.domain.situation import Closure
from planner.reports.chart import plan_chart
from tests.reports.plans import CRANE_TERMINAL, MOON, PLAN, STAR, TERMINAL, WORKED, plan_of


def boxes(svg, kind):
    found = ElementTree.fromstring(svg).findall(f"{{*}}g/{{*}}rect[@class='{kind}']")
    return [{name: float(box.get(name)) for name in ("x", "y", "width", "height")} for box in found]


def test_ships_and_berths_share_one_scale():
    svg = plan_chart(PLAN, TERMINAL)
    (first, second, pier), (moon, star) = boxes(svg, "berth"), boxes(svg, "planned")
    px_per_m, px_per_hour = first["height"] / 400, first["width"] / 24
    assert [box["height"] / px_per_m for box in (second, pier, moon, star)] == pytest.approx([200, 300, 300, 150])
    assert (moon["y"] - first["y"]) / px_per_m == pytest.approx(200)
    assert pier["y"] < star["y"] < pier["y"] + pier["height"] - star["height"]
    assert [(moon["x"] - first["x"]) / px_per_hour, moon["width"] / px_per_hour] == pytest.approx([8, 10], abs=0.01)


def test_a_closure_is_drawn_on_its_berth():
    svg = plan_chart(PLAN, TERMINAL, [Closure("works", "pier", STAR.eta, STAR.start)])
    [closed] = boxes(svg, "closed")
    assert closed["y"] == boxes(svg, "berth")[2]["y"]
    assert closed["x"] + closed["width"] == pytest.approx(boxes(svg, "planned")[1]["x"], abs=0.2)


def test_a_ship_named_like_a_script_stays_text():
    root = ElementTree.fromstring(plan_chart(plan_of(ship_name='<script>"&\x00</script>'), TERMINAL))
    assert root.find(".//{*}script") is None
    assert '<script>"&\ufffd</script>' in root.itertext()


def test_empty_years_between_two_ships_take_no_room():
    far = plan_of(eta=None, start="2126-03-04T11:00Z", end="2126-03-04T12:00Z").berthings[0]
    svg = plan_chart(Plan(terminal_id="port", berthings=(MOON, far)), TERMINAL)
    assert (len(boxes(svg, "planned")), len(boxes(svg, "berth"))) == (2, 2 * 3)


def test_a_plan_with_no_berthing_still_lists_what_is_unplaced():
    root = ElementTree.fromstring(plan_chart(PLAN.model_copy(update={"berthings": ()}), TERMINAL))
    assert "Unplaced: EXAMPLE REEF. Needs 15.2 m." in root.itertext()


def hours_of(svg, kind):
    """From and to which hour of the chart's one day each box of this kind reaches."""
    day = boxes(svg, "berth")[0]
    return [
        tuple(round((x - day["x"]) * 24 / day["width"], 1) for x in (box["x"], box["x"] + box["width"]))
        for box in boxes(svg, kind)
    ]


def test_each_crane_has_a_lane_with_its_work_and_its_breakdowns():
    svg = plan_chart(plan_of(**WORKED), CRANE_TERMINAL, [Closure("hoist", None, STAR.eta, None, crane_id="4")])
    assert [box["y"] for box in (*boxes(svg, "work"), *boxes(svg, "closed"))] == [
        lane["y"] for lane in boxes(svg, "crane")
    ]
    assert (hours_of(svg, "work"), hours_of(svg, "closed")) == ([(8.5, 17.5)] * 3, [(8, 24)])
    assert "EXAMPLE MOON (QC 1–QC 2, new)" in ElementTree.fromstring(svg).itertext()


def test_a_window_is_outlined_on_its_berth_and_ranges_lie_along_the_ship():
    svg = plan_chart(plan_of(**WORKED), CRANE_TERMINAL)
    assert (hours_of(svg, "window"), hours_of(svg, "range")) == ([(6, 9)], [(7, 11), (16, 22)])
    assert boxes(svg, "window")[0]["y"] == boxes(svg, "berth")[1]["y"]
