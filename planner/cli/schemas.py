"""Writes the files of schemas/. It is for maintainers, so it is no command: `make schemas` runs it."""

import json
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from planner.messages.asyncapi import asyncapi_document
from planner.messages.json_schemas import json_schemas
from planner.service.queries import Queries
from planner.web.app import create_app


def schema_files() -> dict[str, str]:
    """Each file's name and text."""
    # Describing the routes calls none of them, so no service need stand behind them.
    app = create_app(cast(Queries, None), read_token=None, write_token=None)
    documents: dict[str, Any] = {f"{name}.schema.json": schema for name, schema in json_schemas().items()}
    documents |= {"asyncapi.json": asyncapi_document(), "openapi.json": app.openapi()}
    return {name: json.dumps(document, indent=2) + "\n" for name, document in documents.items()}


def schemas(folder: Annotated[Path, typer.Argument(file_okay=False)]) -> None:
    """Write the JSON Schemas and the AsyncAPI and OpenAPI documents into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in schema_files().items():
        (folder / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    typer.run(schemas)
