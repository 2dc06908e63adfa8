"""JSON Schemas, generated from the classes that read the files."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from optgap.core.instances import Document, Instance

SCHEMA_FIELD = "$schema"
"""Editors find a file's schema under this name. Readers pass over it."""


Schema = dict[str, Any]


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value  # fields keep the order in which they are written


def json_schema(document_type: type[Document]) -> Schema:
    """The schema of an instance or plan.

    It gives types and ranges. It cannot say that tables agree in size or that arcs form no cycle.
    """
    schema = document_type.model_json_schema(schema_generator=_Generator)
    fields = schema["properties"]
    for name, table in document_type.tables().items():
        if table.fill is not None:
            fields[name].pop("default", None)
            fields[name]["description"] += f" Left out, every entry is {str(table.fill).lower()}."
    if issubclass(document_type, Instance):
        fields["problem"] = {"const": fields["problem"].get("default"), "type": "string"}
        schema["required"] = list(dict.fromkeys(["problem", *schema.get("required", ())]))
    for record in schema.get("$defs", {}).values():
        if "description" in record:  # the rest of a docstring is about Python, which counts from 0
            record["description"] = record["description"].partition("\n\n")[0]
    fields[SCHEMA_FIELD] = {"type": "string"}
    schema["description"] = "Numbers of elements count from 1."
    return {SCHEMA_FIELD: _Generator.schema_dialect, **schema}


def field_schemas(document_type: type[Document]) -> dict[str, Schema]:
    """Each field's schema, with references looked up and the choice of null taken away."""
    schema = json_schema(document_type)

    def resolved(node: Schema, seen: tuple[str, ...]) -> Schema:
        choices = [choice for choice in node.get("anyOf", ()) if choice.get("type") != "null"]
        if len(choices) == 1:
            return resolved(choices[0], seen)
        if "$ref" in node and node["$ref"] not in seen:
            target = schema["$defs"][node["$ref"].rpartition("/")[2]]
            return resolved(target, (*seen, node["$ref"]))
        if isinstance(node.get("items"), dict):
            return node | {"items": resolved(node["items"], seen)}
        return node

    return {name: resolved(schema["properties"][name], ()) for name in document_type.model_fields}
