import pytest
import yaml
from jsonschema import Draft4Validator, FormatChecker

from tests.feeds.dcsa.partner import serving


@pytest.fixture(scope="module")
def standard(shared_data):
    """The standard's schema of a POST body, made strict: as it stands, it would let a misspelt field pass."""
    document = yaml.safe_load((shared_data / "dcsa" / "port-call-v2.0.0-openapi.yaml").read_text(encoding="utf-8"))
    for schema in document["components"]["schemas"].values():
        schema["additionalProperties"] = False
    body = {"$ref": "#/components/schemas/PostEventsRequest", "components": document["components"]}
    return Draft4Validator(body, format_checker=FormatChecker())


@pytest.fixture
def partner():
    with serving() as server:
        yield server
