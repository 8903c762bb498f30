"""Builds the marshmallow schemas of replies from Python types, which is shorter than spelling out each field."""

import dataclasses
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, get_args, get_origin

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


def fields_of(kind: Any) -> dict[str, fields.Field]:
    """Describe a dataclass's fields by their types. An earlier release's reply may lack one with a default."""
    found = {}
    for each in dataclasses.fields(kind):
        found[each.name] = _field_for(each.type)
        if each.default is not dataclasses.MISSING:
            found[each.name].required = False
    return found


def _field_for(hint: Any) -> fields.Field:
    hint, description = get_args(hint) if get_origin(hint) is Annotated else (hint, None)
    if is_nullable := isinstance(hint, UnionType):
        (hint,) = set(get_args(hint)) - {NoneType}
    if origin := get_origin(hint):
        item = _field_for(get_args(hint)[-1])
        hint = [item] if origin is list else {str: item}
    is_nested = dataclasses.is_dataclass(hint)
    return described(_schema_for(hint) if is_nested else hint, description, null=is_nullable)


@cache
def _schema_for(kind: Any) -> type[Schema]:
    return object_of(kind.__name__, **fields_of(kind))


def page_of(name: str, item: type[Schema]) -> type[Schema]:
    return object_of(name, items=[item], next=or_null(str, "The `cursor` of the next page, if there is one."))
