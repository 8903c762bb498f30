"""Builds the marshmallow schemas of replies from Python types, which is shorter than spelling out each field."""

from typing import Any

from marshmallow import Schema, fields, validate


def described(kind: Any, description: str | None = None, *, null: bool = False) -> fields.Field:
    """Make a required field from a type, from `[item]`, from `{str: value}`, or from a tuple of allowed words."""
    settings: dict[str, Any] = {
        "required": True,
        "allow_none": null,
        "metadata": {"description": description} if description else {},
    }
    if isinstance(kind, list):
        return fields.List(_as_field(kind[0]), **settings)
    if isinstance(kind, dict) and str in kind:
        return fields.Dict(values=_as_field(kind[str]), **settings)
    if isinstance(kind, tuple):
        return fields.String(validate=validate.OneOf(kind), **settings)
    return fields.Nested(kind, **settings) if issubclass(kind, Schema) else _PLAIN[kind](**settings)


_PLAIN = {str: fields.String, int: fields.Integer, float: fields.Float, bool: fields.Boolean, dict: fields.Dict}


def _as_field(kind: Any) -> fields.Field:
    return kind if isinstance(kind, fields.Field) else described(kind)


def or_null(kind: Any, description: str | None = None) -> fields.Field:
    return described(kind, description, null=True)


def optional(kind: Any, description: str | None = None) -> fields.Field:
    """Make a field that is absent where it does not apply, or where an earlier release stored the result."""
    field = or_null(kind, description)
    field.required = False
    return field


class OpenSchema(Schema):
    """Later releases may add fields."""

    class Meta:
        unknown = "include"


def object_of(title: str, /, **kinds: Any) -> type[Schema]:
    return OpenSchema.from_dict({key: _as_field(kind) for key, kind in kinds.items()}, name=title)


def page_of(name: str, item: type[Schema]) -> type[Schema]:
    return object_of(name, items=[item], next=or_null(str, "The `cursor` of the next page, if there is one."))
