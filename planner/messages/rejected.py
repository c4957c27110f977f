"""The notice of a record that could not be used."""

from base64 import b64encode
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

KEPT_VALUE_BYTES = 4 * 1024


class Rejected(BaseModel):
    """A record that could not be used: why, and where it lies."""

    model_config = ConfigDict(frozen=True)

    reason: str = Field(description="For people. It begins with the field, if one is at fault.")
    topic: str
    partition: int
    offset: int
    value_base64: str = Field(description="The first 4 KiB of the record's value; empty for a null value.")

    @classmethod
    def of(cls, reason: str, topic: str, partition: int, offset: int, value: bytes | None) -> Self:
        kept = b64encode((value or b"")[:KEPT_VALUE_BYTES]).decode()
        return cls(reason=reason, topic=topic, partition=partition, offset=offset, value_base64=kept)
