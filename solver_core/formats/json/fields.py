"""marshmallow fields for a model's names and numbers, quick in bulk, and marshmallow's messages as Faults."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextvars import ContextVar
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar

import numpy as np
from marshmallow import EXCLUDE, Schema, ValidationError, fields, validates_schema

from solver_core.formats.common.draft import checked_setting
from solver_core.formats.common.formula_text import formula_in
from solver_core.formats.common.names import checked_name
from solver_core.formats.common.numerals import HUGE, TINY, FormulaText, Numerals, Value, checked_bound
from solver_core.formats.common.refusal import MOST_FAULTS, Refusal
from solver_core.formats.json.json_text import safe_pointer
from solver_core.model.errors import Fault, InputError, messages_by_path, quoted, suggestion

CRISP_SCHEMA = {"oneOf": [{"type": "number"}, {"type": "string", "examples": ["9/2"]}]}
FUZZY_SCHEMA = {
    "oneOf": [
        {"type": "number"},
        {"type": "string", "examples": ["9/2", "=2.5 * yield"]},
        {"type": "array", "items": CRISP_SCHEMA, "minItems": 3, "maxItems": 4},
    ]
}

_PLAIN_TYPES = {int, float}
_PLAIN_NUMERALS = Numerals()
# Schemas are shared between threads, so the way to read the document at hand cannot be kept on them.
_numerals: ContextVar[Numerals] = ContextVar("numerals", default=_PLAIN_NUMERALS)


def load(schema: Schema, document: Any, numerals: Numerals = _PLAIN_NUMERALS) -> dict[str, Any]:
    """The checked document, its numbers read by `numerals`; or an InputError that points at each wrong field."""
    token = _numerals.set(numerals)
    try:
        return schema.load(document)
    except ValidationError as error:
        found = islice(messages_by_path(error.messages), MOST_FAULTS)
        raise InputError(*(Fault(message, safe_pointer(*path)) for message, path in found)) from None
    finally:
        _numerals.reset(token)


def load_at(schema: Schema, document: Any, pointer: str) -> dict[str, Any]:
    """`load` for a part of a larger document, which lies at `pointer`."""
    try:
        return load(schema, document)
    except InputError as error:
        raise InputError(*(Fault(each.detail, pointer + (each.pointer or "")) for each in error.faults)) from None


class StrictSchema(Schema):
    """Refuses an unknown field, and offers the nearest known one."""

    error_messages: ClassVar[dict[str, str]] = {"type": "Expected an object."}  # type: ignore[misc]

    class Meta:
        unknown = EXCLUDE  # left to the check below

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _refuse_unknown_fields(self, _: Any, original: Any, **__: Any) -> None:
        keys = original if isinstance(original, Mapping) else ()
        if unknown := list(islice((str(key) for key in keys if key not in self.fields), MOST_FAULTS)):
            listing = f" The fields here are {', '.join(self.fields)}."
            raise ValidationError(
                {key: [f"Unknown field {quoted(key)}.{suggestion(key, self.fields) or listing}"] for key in unknown}
            )


class Checked(fields.Field):
    """A field whose `read` may raise Refusal. `described` is its JSON Schema, for the API's description."""

    described: ClassVar[Mapping[str, Any]] = {}

    def __init__(self, description: str | None = None, **settings: Any) -> None:
        super().__init__(metadata=self.describe() | ({"description": description} if description else {}), **settings)

    def describe(self) -> dict[str, Any]:
        return dict(self.described)

    def read(self, value: Any) -> Any:
        raise NotImplementedError

    def _deserialize(self, value: Any, attr: Any, data: Any, **_: Any) -> Any:
        try:
            return self.read(value)
        except Refusal as refusal:
            raise ValidationError(refusal.detail) from None


class Name(Checked):
    described: ClassVar = {"type": "string", "minLength": 1}

    def read(self, value: Any) -> str:
        return checked_name(value)


class Names(Checked):
    described: ClassVar = {"type": "array", "items": {"type": ["string", "null"]}}

    def read(self, value: Any) -> list[Any]:
        if not isinstance(value, list | tuple):
            raise Refusal("Expected a list of names.")
        return [name if name is None else checked_name(name) for name in value]


class Flag(Checked):
    described: ClassVar = {"type": "boolean"}

    def read(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise Refusal("Expected true or false.")
        return bool(value)


class Choice(Checked):
    """One of some words, in any letter case. `synonyms` maps other spellings to them."""

    def __init__(self, words: Iterable[str], synonyms: Mapping[str, str] | None = None, **settings: Any) -> None:
        self.words = list(words)
        self.spellings = {word: word for word in self.words} | dict(synonyms or {})
        super().__init__(**settings)

    def describe(self) -> dict[str, Any]:
        return {"type": "string", "enum": self.words}

    def read(self, value: Any) -> str:
        spelling = value.strip().lower() if isinstance(value, str) else ""
        if spelling not in self.spellings:
            raise Refusal(f"Must be one of {', '.join(map(repr, self.words))}.{suggestion(spelling, self.words)}")
        return self.spellings[spelling]


class Setting(Checked):
    """A crisp number, whose field's name says which values it may take."""

    described: ClassVar = CRISP_SCHEMA

    def read(self, value: Any) -> Any:
        return checked_setting(str(self.name), _numerals.get().crisp(value))


class Bound(Checked):
    """A field called `lower` or `upper`."""

    described: ClassVar = {"oneOf": [*CRISP_SCHEMA["oneOf"], {"type": "null"}]}

    def deserialize(self, value: Any, *arguments: Any, **settings: Any) -> Any:
        if value is None:
            return checked_bound(None, str(self.name))
        return super().deserialize(value, *arguments, **settings)

    def read(self, value: Any) -> Any:
        return checked_bound(_numerals.get().crisp(value), str(self.name))


class Fuzzy(Checked):
    described: ClassVar = FUZZY_SCHEMA

    def read(self, value: Any) -> Value:
        return _value(value, _numerals.get())


class FuzzySetting(Fuzzy):
    def read(self, value: Any) -> Value:
        return checked_setting(str(self.name), super().read(value))


class TermsWithFormulas(dict[str, Value]):
    """Marks the terms that hold a FormulaText, so that nobody has to search all the others."""


class Terms(Checked):
    """Names to fuzzy numbers, each of which passes `check(number, name)`."""

    described: ClassVar = {"type": "object", "additionalProperties": FUZZY_SCHEMA}

    def __init__(self, check: Callable[[Value, str], Value], description: str | None = None, **settings: Any) -> None:
        self.check = check
        super().__init__(description, **settings)

    def read(self, value: Any) -> Mapping[str, Value]:
        numerals = _numerals.get()
        if type(value) is dict and not numerals.exact and _are_ordinary(value.values()):
            return value
        terms = dict(_each(_members(value), lambda name, given: self.check(_value(given, numerals), name)))
        return TermsWithFormulas(terms) if FormulaText in map(type, terms.values()) else terms


class Record(fields.Nested):
    """A nested object. One that is right skips the schema's machinery, which takes 5 s for 100,000 of them.

    So its schema may have no hooks or defaults of its own.
    """

    @cached_property
    def _required(self) -> set[str]:
        return {name for name, field in self.schema.fields.items() if field.required}

    @cached_property
    def _readers(self) -> dict[str, Callable[[Any], Any]]:
        return {name: getattr(field, "read", field.deserialize) for name, field in self.schema.fields.items()}

    def _deserialize(self, value: Any, *arguments: Any, **settings: Any) -> Any:
        readers = self._readers
        if type(value) is dict and self._required <= value.keys() <= readers.keys():
            try:
                return {name: readers[name](given) for name, given in value.items()}
            except (Refusal, ValidationError):
                pass
        return super()._deserialize(value, *arguments, **settings)


class Records(fields.List):
    """A list that stops looking once it has enough faults to report."""

    def _deserialize(self, value: Any, attr: Any, data: Any, **_: Any) -> list[Any]:
        if not isinstance(value, list | tuple):
            raise ValidationError("Expected a list.")
        return [item for _, item in _each(enumerate(value), lambda _, given: self.inner.deserialize(given))]


def at_pointer(*path: str | int) -> Callable[[str, int], Fault]:
    """The Place of a formula in a document."""
    return lambda detail, _: Fault(detail, safe_pointer(*path))


class ByName(fields.Dict):
    """An object of like values, whose faults lie at their keys."""

    def __init__(self, values: fields.Field, description: str) -> None:
        super().__init__(values=values, metadata={"description": description})

    def _deserialize(self, value: Any, attr: Any, data: Any, **_: Any) -> dict[str, Any]:
        assert self.value_field
        read = self.value_field.deserialize
        return dict(_each(_members(value), lambda _, given: read(given)))


def _members(value: Any) -> Iterable[tuple[str, Any]]:
    if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
        raise ValidationError("Expected an object, with names as its keys.")
    return value.items()


def _each(pairs: Iterable[tuple[Any, Any]], read: Callable[[Any, Any], Any]) -> Iterator[tuple[Any, Any]]:
    errors: dict[Any, Any] = {}
    for key, given in pairs:
        try:
            yield key, read(key, given)
        except Refusal as refusal:
            errors[key] = [refusal.detail]
        except ValidationError as error:
            errors[key] = error.messages
        if len(errors) == MOST_FAULTS:
            break
    if errors:
        raise ValidationError(errors)


def _are_ordinary(values: Collection[Any]) -> bool:
    """Whether all are plain numbers of a size that any place in a model takes."""
    if not _PLAIN_TYPES.issuperset(map(type, values)):
        return False
    sizes = list(map(abs, filter(None, values)))
    # A NaN can hide from max and min, but not from a sum.
    return not sizes or (max(sizes) < HUGE and min(sizes) > TINY and sum(sizes) > 0)


def _value(given: Any, numerals: Numerals) -> Value:
    if type(given) is list and not numerals.exact and _are_ordinary(given):
        return numerals.fuzzy(given)
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, list | tuple):
        return numerals.fuzzy([numerals.crisp(part) for part in given])
    if isinstance(given, str) and (formula := formula_in(given)) is not None:
        return formula
    return numerals.crisp(given)
