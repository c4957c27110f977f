"""JSON Schemas of the messages, made from the models that read and write them."""

from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from planner.domain.events import AIS_SOURCE, Arrived, Berthed, Closed, EtaReported, Event, Released, Retracted
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.messages.rejected import Rejected

Schema = dict[str, Any]

EVENT_MODELS: dict[str, type[BaseModel]] = {
    model.model_fields["type"].default: model for model in get_args(get_args(Event)[0])
}
OUTPUT_MODELS: dict[str, type[BaseModel]] = {"plan": Plan, "kpis": Kpis, "rejected": Rejected}


def _given(name: str, **schema: Any) -> Schema:
    return {"required": [name], "properties": {name: schema or {"not": {"type": "null"}}}}


_NUMBERED_SHIP = _given("ship", type="object", anyOf=[_given("imo"), _given("mmsi")])
_SHIP_FROM_AIS = {"allOf": [_given("source", const=AIS_SOURCE), _NUMBERED_SHIP]}
# What the models check across fields, which pydantic cannot put into a schema.
_ONE_OF_THESE_IS_GIVEN: dict[type, list[Schema]] = {
    EtaReported: [_given("call_id"), {**_SHIP_FROM_AIS, "anyOf": [_given("eta"), _given("earliest_arrival")]}],
    Arrived: [_given("call_id"), _SHIP_FROM_AIS],
    Berthed: [_given("call_id"), _SHIP_FROM_AIS],
    Released: [_given("call_id"), _given("berth_id"), _SHIP_FROM_AIS],
    Closed: [{**_given("berth_id"), "not": _given("crane_id")}, {**_given("crane_id"), "not": _given("berth_id")}],
    Retracted: [{"oneOf": [_given("call_id"), _given("closure_id"), _NUMBERED_SHIP]}],
}
# Messages that an earlier release wrote lack these, and are still valid.
_MAY_BE_ABSENT = {
    "vacated", "closures", "search_state", "conditional_lower_bound", "conditional_gap_ratio",
    "promises_made", "promises_kept", "hours_past_promises", "hours_past_max_wait",
}  # fmt: skip


class _WireSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        generated, model = super().model_schema(schema), schema["cls"]
        if model in EVENT_MODELS.values():
            generated["required"] = ["type", *generated["required"]]
        if model in OUTPUT_MODELS.values():
            generated["required"] = [name for name in generated["properties"] if name not in _MAY_BE_ABSENT]
        if model in _ONE_OF_THESE_IS_GIVEN:
            generated["anyOf"] = _ONE_OF_THESE_IS_GIVEN[model]
        return generated


def schema_of(shape: Any, reference: str = "#/$defs/{model}") -> Schema:
    return TypeAdapter(shape).json_schema(ref_template=reference, schema_generator=_WireSchema)


def json_schemas() -> dict[str, Schema]:
    """Each stands alone, by the name of its message."""
    event = schema_of(Event) | {"title": "Event", "description": "What a port reports. Unknown fields are ignored."}
    del event["discriminator"]  # A keyword of OpenAPI, which strict validators refuse.
    schemas = {"event": event} | {name: schema_of(model) for name, model in OUTPUT_MODELS.items()}
    return {name: {"$schema": GenerateJsonSchema.schema_dialect, **schema} for name, schema in schemas.items()}
