"""The schema of a whole problem document: a model, and the settings beside it."""

import base64
from collections.abc import Mapping
from typing import Any, ClassVar

from marshmallow import ValidationError, fields, validate, validates_schema

from solver_core.formats.common.numerals import NOTATIONS
from solver_core.formats.common.refusal import Refusal
from solver_core.formats.json.document import ConstraintSchema, ObjectiveSchema, VariableSchema
from solver_core.formats.json.fields import (
    CRISP_SCHEMA,
    FUZZY_SCHEMA,
    ByName,
    Checked,
    Choice,
    Fuzzy,
    Name,
    Record,
    Records,
    StrictSchema,
)
from solver_core.formats.json.json_text import with_floats
from solver_core.formats.json.uncertainty import MOST_RULES, RuleSchema

_MODEL_FIELDS = ("objectives", "constraints", "variables", "parameters")
_STRING = {"type": "string"}
_FILE = {"type": "object", "properties": dict.fromkeys(("text", "base64", "name"), _STRING), "minProperties": 1}
_ESTIMATE = {
    "type": "object",
    "properties": {
        **dict.fromkeys(("row", "variable", "parameter", "scenario"), _STRING),
        **dict.fromkeys(("low", "high", "mean", "sd", "p10", "p50", "p90"), CRISP_SCHEMA),
        "likely": FUZZY_SCHEMA,
    },
}


class Options(Checked):
    described: ClassVar = {"type": "object"}

    def read(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping) or not all(isinstance(key, str) for key in value):
            raise Refusal("Expected an object, with the options' names as its keys.")
        return with_floats(dict(value))


class Text(Checked):
    described: ClassVar = {"type": "string"}

    def read(self, value: Any) -> str:
        if not isinstance(value, str):
            raise Refusal("Expected a string.")
        return value


class Base64(Checked):
    described: ClassVar = {"type": "string", "contentEncoding": "base64"}

    def read(self, value: Any) -> bytes:
        try:
            return base64.b64decode("".join(Text().read(value).split()), validate=True)
        except ValueError:
            raise Refusal("Expected a file's bytes in base64.") from None


class FileSchema(StrictSchema):
    text = Text("The file's text.")
    base64 = Base64("In place of `text`: the bytes of a workbook, or of any other file.")

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _has_one_content(self, _: Any, original: Any, **__: Any) -> None:
        if isinstance(original, Mapping) and ("text" in original) == ("base64" in original):
            both = "text" in original
            raise ValidationError(
                "Cannot be given beside 'base64'." if both else "Missing data for required field.", "text"
            )


class SourceSchema(FileSchema):
    format = Choice(("lp", "mps", "table"), description="Told from the content if absent.")
    sheet = Name("Of a workbook: the sheet that holds the model, where several do.")


class DataFileSchema(FileSchema):
    name = Name("What messages call the file.")


class Data(Checked):
    """Only its outline is checked here. The estimates are read against their model."""

    described: ClassVar = {"anyOf": [{"type": "array", "items": {"anyOf": [_ESTIMATE, _FILE]}}, _FILE]}

    def read(self, value: Any) -> Any:
        if not isinstance(value, list | tuple) and not is_file(value):
            raise Refusal('Expected a list of estimates, or a table of them as {"text": …} or {"base64": …}.')
        return value


class ObservationsField(Checked):
    """Only their outline is checked here. Observations are read against their model."""

    described: ClassVar = {"anyOf": [{"type": "array", "items": {"type": "object"}}, _FILE]}

    def read(self, value: Any) -> Any:
        if not isinstance(value, list | tuple) and not is_file(value):
            raise Refusal('Expected a list with an object for each case, or a table as {"text": …} or {"base64": …}.')
        return value


def is_file(value: Any) -> bool:
    return isinstance(value, Mapping) and ("text" in value or "base64" in value)


def as_file(content: str | bytes) -> dict[str, str]:
    return {"text": content} if isinstance(content, str) else {"base64": base64.b64encode(content).decode()}


def content_of(file: Mapping[str, Any]) -> str | bytes:
    """Of what a FileSchema has loaded."""
    return file["text"] if "text" in file else file["base64"]


class SettingsSchema(StrictSchema):
    """The fields that may also be given beside a model of any format."""

    name = Name(allow_none=True)
    method = Name("A method's name, or `auto`.")
    notation = Choice(NOTATIONS, description="How a list stands for a fuzzy number; `points` by default.")
    sheet = Name("Of a workbook: the sheet that holds the model. It replaces the source's own.")
    options = Options("The method's options.")
    data = Data("Estimates, which replace the model's numbers before `uncertainty` widens them.")
    observations = ObservationsField("Past cases of parameters and right-hand sides. A future takes one whole line.")
    scenario = Name("Which of the estimates' scenarios to solve; null for only those that all share.", allow_none=True)
    uncertainty = Records(
        fields.Nested(RuleSchema), validate=validate.Length(max=MOST_RULES, error="There may be at most {max} rules.")
    )


class ProblemSchema(SettingsSchema):
    """A model: `objectives` and `constraints`, or else a `source`."""

    parameters = ByName(Fuzzy(), "Named inputs, which formulas such as `=2.5 * yield` use.")
    variables = ByName(Record(VariableSchema), "Bounds and integrality. Any other variable is continuous and ≥ 0.")
    objectives = Records(Record(ObjectiveSchema), validate=validate.Length(1, error="The model has no objective."))
    constraints = Records(Record(ConstraintSchema))
    source = fields.Nested(SourceSchema)

    @validates_schema(pass_original=True, skip_on_field_errors=False)
    def _has_one_model(self, _: Any, original: Any, **__: Any) -> None:
        if not isinstance(original, Mapping):
            return
        if "source" in original:
            wrong = {name: ["Cannot be given beside 'source'."] for name in _MODEL_FIELDS if name in original}
        else:
            wrong = {name: ["Missing data for required field."] for name in _MODEL_FIELDS[:2] if name not in original}
        if wrong:
            raise ValidationError(wrong)
