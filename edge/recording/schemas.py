"""JSON schemas in the subset that Foxglove parses: no references, unions or nulls."""

from collections.abc import Collection
from typing import Any

from edge.messages import Message

Schema = dict[str, Any]

KEPT_KEYWORDS = {"type", "enum", "description"}


def flat_schema(model: type[Message], agents: Collection[str]) -> Schema:
    """Describe a message whose null fields are left out.

    Maps keyed by agent list the cell's agents, so that Foxglove can offer their fields for plots.
    """
    root = model.model_json_schema()

    def flatten(schema: Schema, field: str = "") -> Schema:
        if "$ref" in schema:
            return flatten(root["$defs"][schema["$ref"].rpartition("/")[2]])
        if "discriminator" in schema:
            topic = {"type": "string", "enum": list(schema["discriminator"]["mapping"])}
            return {"type": "object", "properties": {"topic": topic}}

        flat = {key: value for key, value in schema.items() if key in KEPT_KEYWORDS}
        if "anyOf" in schema:
            (present,) = (choice for choice in schema["anyOf"] if choice.get("type") != "null")
            return flatten(present, field) | flat
        if flat["type"] == "array":
            flat["items"] = flatten(schema["items"])
        if flat["type"] == "object":
            properties = schema.get("properties", {})
            if isinstance(values := schema.get("additionalProperties"), dict):
                flat["additionalProperties"] = flatten(values)
                properties = dict.fromkeys(agents, values) if field == "agents" else {}
            flat["properties"] = {name: flatten(part, name) for name, part in properties.items()}
        return flat

    return flatten(root)
