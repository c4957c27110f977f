"""Pages with a search form beside the line-up, and line-ups with controls of their own."""

import pytest

from tests.files.reading import calls, read, refusal

HEADER = "<tr><th>Vessel<th>ETA"
ROWS = [("TERN", "2026-03-03 06:00"), ("STAR", "2026-03-04 08:00"), ("DAWN", "2026-03-05 09:00")]


def rows(row="<td>{}<td>{}", listed=ROWS):
    return "".join(f"<tr>{row.format(*each)}" for each in listed)


def found(page, **options):
    return [(call.ship.name, f"{call.eta:%Y-%m-%d %H:%M}") for call in calls(page, **options)]


LINE_UP = f"<table>{HEADER}{rows()}</table>"
FORM_ROWS = {
    "inputs": "<td><input value=MOON><td><input type=date value=2026-03-01>",
    "text areas": "<td><textarea>MOON</textarea><td><textarea>2026-03-01</textarea>",
    "drawn by a script": "<td><select hidden><option>MOON</select><span>MOON</span><td><input><b>2026-03-01</b>",
    "hints": "<td><input value=MOON> e.g. MOON<td><input> 2026-03-01",
    "with a button": "<td><input>MOON<td><input>2026-03-01<td><button>Show</button>",
    "with a link": "<td><input>MOON<td><input>2026-03-01<td><a href=#>Search</a>",
}
PAGES = {
    "above": f"<form><table>{HEADER}<tr>{{}}</table></form>{LINE_UP}",
    "below": f"{LINE_UP}<table>{HEADER}<tr>{{}}</table>",
    "with other headers": f"<table><tr><td>ETA<td>Ship<tr>{{}}</table>{LINE_UP}",
    "in one form": f"<form><table><tr><td><table>{HEADER}<tr>{{}}</table><tr><td>{LINE_UP}</table></form>",
    "as a row of filters": f"<table>{HEADER}<tr>{{}}{rows()}</table>",
    "under a fixed header": f"<table>{HEADER}<tr>{{}}</table><table>{rows()}</table>",
}


@pytest.mark.parametrize("row", FORM_ROWS.values(), ids=FORM_ROWS)
@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_a_filled_in_form_is_no_call(page, row):
    assert found(page.format(row)) == ROWS
    assert any("left out as the fields of a form: row" in note for note in read(page.format(row)).notes)


@pytest.mark.parametrize(
    "form",
    [
        f"<form><table>{HEADER}<tr><td>MOON<td>2026-03-01</table><input type=submit value=Search></form>",
        f"<table>{HEADER}<tr><td>MOON<td>2026-03-01<tr><td><input type=submit value=Buscar></table>",
    ],
)
def test_a_search_form_that_shows_plain_text_is_not_joined_with_the_list(form):
    assert "Pass --sheet" in refusal(form + LINE_UP)
    assert found(form + LINE_UP, sheet="2") == ROWS


def test_a_page_with_only_a_form_is_refused():
    assert "no table in it" in refusal(f"<table>{HEADER}<tr>{FORM_ROWS['text areas']}</table>")


@pytest.mark.parametrize(
    "row",
    [
        "<td>{}<td>{}",
        "<td><input type=checkbox>{}<td><input type=hidden value=7>{}<input type=submit value=Details>",
        "<td><button>{}</button><td>{}<td><select><option>Book</select>",
        "<td><a href=#>{}</a><td>{}<select><option>Book</select><td><input value=late>",
        "<td>{}<input style='display: none'><td>{}<input hidden>",
    ],
)
@pytest.mark.parametrize("around", ["{}", "<form><input name=q><button>Search</button>{}</form>"])
def test_lists_in_a_form_or_with_controls_in_each_row_are_read(around, row):
    days = "".join(f"<table>{HEADER}<th>{rows(row, [each])}</table>" for each in ROWS)
    assert found(around.format(days)) == ROWS


@pytest.mark.parametrize(
    "page",
    [
        f"<table>{HEADER}{rows('<td>{}<input class=edit><td>{}<input class=edit>')}</table>",
        f"<table><tr><th>Vessel<input value=12><th>ETA<select><option>All</select>{rows()}</table>",
        "".join(f"<form><table>{HEADER}{rows(listed=[each])}</table><button>Book</button></form>" for each in ROWS),
    ],
    ids=["edited in place", "filters in the header", "a form for each day"],
)
def test_other_lists_with_controls_are_read(page):
    assert found(page) == ROWS
