import re
from pathlib import Path
from urllib.parse import urljoin

import jsonschema

import planner.web
from tests.web.hosting import at, eta

BOARD = Path(planner.web.__file__).with_name("board")
MANUAL = Path(__file__).parents[2] / "docs" / "http.md"


def validate(instance, schema, document):
    jsonschema.validate(instance, schema | {"components": document["components"]})


async def test_the_openapi_document_and_the_manual_name_the_same_routes(site):
    document = (await site.client.get("/openapi.json")).json()
    described = {f"{method.upper()} {path}" for path, methods in document["paths"].items() for method in methods}
    in_manual = set(re.findall(r"^\| `((?:GET|POST) /\S*)`", MANUAL.read_text(encoding="utf-8"), re.MULTILINE))
    assert {route.replace("terminal_id", "id") for route in described} == in_manual - {"GET /", "GET /openapi.json"}


async def test_every_reference_in_the_openapi_document_leads_to_a_schema(site):
    answer = await site.client.get("/openapi.json")
    assert set(re.findall(r"#/components/schemas/([\w-]+)", answer.text)) <= set(answer.json()["components"]["schemas"])


async def test_real_requests_and_answers_fit_the_openapi_document(site):
    document = (await site.client.get("/openapi.json")).json()
    what_if = document["paths"]["/terminals/{terminal_id}/what-if"]["post"]
    request = what_if["requestBody"]["content"]["application/json"]
    validate(request["example"], request["schema"], document)
    site.report(eta("A", 8), {"type": "pinned", "call_id": "A", "berth_id": "1", "start": at(9)})
    for events, status in [(request["example"]["events"], "200"), ([{}], "422")]:
        answer = await site.what_if(*events)
        assert str(answer.status_code) == status
        validate(answer.json(), what_if["responses"][status]["content"]["application/json"]["schema"], document)
    async with site.stream() as stream:
        for name in ("Pulse", "View"):
            validate(await stream.next(name.lower()), {"$ref": f"#/components/schemas/{name}"}, document)


async def test_the_page_leads_to_every_file_of_the_board_and_to_nothing_else(site):
    found, unread = set(), ["/"]
    while unread:
        text = (await site.client.get(path := unread.pop())).raise_for_status().text
        links = {urljoin(path, link) for link in re.findall(r'(?:href=|src=|from )"([^"]+)"', text)}
        unread += links - found
        found |= links
    files = {f"/board/{file.relative_to(BOARD).as_posix()}" for file in BOARD.rglob("*.*") if file.suffix != ".ts"}
    assert found == files - {"/board/index.html"}


async def test_no_documentation_page_loads_scripts_from_elsewhere(site):
    assert {(await site.client.get(path)).status_code for path in ("/docs", "/redoc")} == {404}
