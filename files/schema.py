"""JSON Schemas, generated from the classes that read the files."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from optgap.core.instances import Document, Instance

SCHEMA_FIELD = "$schema"
"""Editors find a file's schema under this name. Readers pass over it."""


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value  # fields keep the order in which they are written


def json_schema(document_type: type[Document]) -> dict[str, Any]:
    """Types and ranges. That tables agree in size, or arcs form no cycle, it cannot say."""
    schema = document_type.model_json_schema(schema_generator=_Generator)
    fields = schema["properties"]
    for name, table in document_type.tables().items():
        if table.fill is not None:
            fields[name].pop("default", None)
            fields[name]["description"] += f" Left out, every entry is {str(table.fill).lower()}."
    if issubclass(document_type, Instance):
        fields["problem"] = {"const": fields["problem"].get("default"), "type": "string"}
        schema["required"] = list(dict.fromkeys(["problem", *schema.get("required", ())]))
    fields[SCHEMA_FIELD] = {"type": "string"}
    schema["description"] = "Numbers of elements count from 1."
    return {SCHEMA_FIELD: _Generator.schema_dialect, **schema}


def field_schemas(document_type: type[Document]) -> dict[str, dict[str, Any]]:
    """Each field's schema, with references looked up and the choice of null taken away."""
    schema = json_schema(document_type)

    def resolved(node: dict[str, Any], seen: tuple[str, ...]) -> dict[str, Any]:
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
