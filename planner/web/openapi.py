"""The parts of the OpenAPI document that FastAPI cannot see in the routes' signatures."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

from planner.domain.events import Event
from planner.service.posted_events import MAX_EVENTS
from planner.web.stream import Pulse
from planner.web.view import View

_REFERENCE = "#/components/schemas/{model}"
_FILLED_IN = ("event_id", "terminal_id", "occurred_at")
_DESCRIPTION = """Plans, what-if and health of a berth planning service.

A token is needed for reading only if the service has a read token or named users. Changing anything needs the write
token or a planner's.
Every refusal is JSON with the reason in `detail`."""

EVENTS_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"$ref": _REFERENCE.format(model="Events")},
                "example": {"events": [{"type": "eta", "call_id": "A-1", "eta": "2026-03-04T08:30:00-03:00"}]},
            }
        },
    }
}
TABLE_BODY = {
    "requestBody": {
        "required": True,
        "description": "A table's bytes, in any form that the command line reads.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class Events(BaseModel):
    """Events as on Kafka, except that event_id, terminal_id and occurred_at are filled in where they are absent."""

    events: list[Event] = Field(max_length=MAX_EVENTS)


def describe(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            app.openapi_schema = _completed(generate())
        return app.openapi_schema

    app.description = _DESCRIPTION
    app.openapi = openapi  # type: ignore[method-assign]


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    generated = document["components"]["schemas"]
    document["components"]["schemas"] = {
        name: schema for name, schema in sorted((_schemas() | generated).items()) if "ValidationError" not in name
    }
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            _correct_refusals(operation["responses"])
            if "security" in operation and not (method == "post" and path.endswith("/events")):
                operation["security"] = [{"token": []}, {}]
    return document


def _correct_refusals(responses: dict[str, Any]) -> None:
    """FastAPI promises a 422 for any path parameter, and gives refusals the media type of the route's answer."""
    if "HTTPValidationError" in str(responses.get("422")):
        del responses["422"]
    for status, response in responses.items():
        if int(status) >= 400:
            response["content"] = {"application/json": next(iter(response["content"].values()))}


def _schemas() -> dict[str, Any]:
    _, root = models_json_schema([(model, "validation") for model in (Events, View, Pulse)], ref_template=_REFERENCE)
    schemas: dict[str, Any] = root["$defs"]
    for schema in schemas.values():
        if "occurred_at" in schema.get("properties", ()):
            schema["required"] = ["type", *(name for name in schema["required"] if name not in (*_FILLED_IN, "type"))]
    return schemas
