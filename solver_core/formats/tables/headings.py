"""The words that head a table's columns, and how they tell a table from other text."""

import re
from collections.abc import Collection
from typing import Any, Literal, TypeAlias

from solver_core.formats.common.statistics import MOMENTS, PERCENTILES, STATISTICS
from solver_core.model.problem import AT_LEAST, AT_MOST, EQUAL, RULE_NAMES

Kind: TypeAlias = Literal["grid", "estimates", "settings", "plan", "observations"]

POINTS = ("low", "likely", "high")
ROW_SETTINGS = ("tolerance", "range", *RULE_NAMES)
OBJECTIVE_SETTINGS = ("constant", "priority", "weight", "slip", "best", "worst", "necessity")
SETTINGS_HEADING = "model setting"

_SHARED = {
    **{word: word for word in POINTS},
    **dict.fromkeys(("most likely", "likeliest"), "likely"),
    **dict.fromkeys(("row", "rows", "row name", "constraint", "constraints"), "row"),
}
GRID_HEADINGS = {
    **_SHARED,
    **{word: word for word in (*ROW_SETTINGS, *OBJECTIVE_SETTINGS)},
    "name": "row",
    **dict.fromkeys(("sense", "sign", "relation"), "sense"),
    **dict.fromkeys(("limit", "limits", "rhs", "right hand side"), "limit"),
}
ESTIMATE_HEADINGS = {
    **_SHARED,
    **dict.fromkeys(("variable", "variables", "variable name", "column"), "variable"),
    **dict.fromkeys(("scenario", "scenarios", "scenario name"), "scenario"),
    **dict.fromkeys(("lowest", "min", "minimum"), "low"),
    **dict.fromkeys(("highest", "max", "maximum"), "high"),
    "mode": "likely",
    **dict.fromkeys(("parameter", "parameters", "parameter name"), "parameter"),
    **dict.fromkeys(("mean", "average"), "mean"),
    **dict.fromkeys(("sd", "s.d.", "std", "stdev", "std dev", "std. dev.", "standard deviation", "sigma"), "sd"),
    **{form.format(at): f"p{at}" for at in (10, 50, 90) for form in ("p{}", "p {}", "{}th percentile")},
    "median": "p50",
}
# Columns for the reader's eye. A grid passes over the second kind only while it holds no numbers.
NOTES = {"note", "notes", "comment", "comments", "remark", "remarks", "description", "#", "no.", "nr.", "lhs"}
MAYBE_NOTES = {"unit", "units", "source", "owner", "id", "index", "no", "nr", "total", "sum", "used", "slack"}
MAYBE_NOTES |= {"min", "max", "lower", "upper", "variable", "scenario"}
WORDS_OF_SUMS = {"total", "used", "usage", "sum"}

SENSES: dict[str, Any] = {
    **dict.fromkeys(("<=", "=<", "<", "at most"), AT_MOST),
    **dict.fromkeys((">=", "=>", ">", "at least"), AT_LEAST),
    **dict.fromkeys(("=", "==", "equal", "equals", "exactly"), EQUAL),
    **{sense + ending: sense for sense in ("max", "min") for ending in ("", "imize", "imise")},
}
VARIABLE_LINES = {
    **{side + ending: side for side in ("lower", "upper") for ending in ("", " bound", " bounds")},
    **dict.fromkeys(("integer", "integers", "whole"), "integer"),
    "binary": "binary",
}

DELIMITERS = "\t;,|"
_LONGEST_HEADING = 60
_SEARCHED, _LONGEST_HEADER = 2**18, 2**24  # characters
_TELLING_CELL = re.compile(
    r'(?im)\b(?:sense|sign|relation|rows?|row.name|constraints?|parameters?|parameter.name)[ "*:]{0,9}?(?:$|[\t;,|]|  )'
)
_SENSE_CELL = re.compile(r'(?im)[,;|] *+"?(?:(?:[<>]=|≤|≥|max|min)"? *+[,;|]|(?:max|min)$)|\S\t++(?:max|min)\t')
# Every command loads this file, so what few need is compiled on first use.
_UNIT = r" \((?![^)]*(?:%|000|thousand|million|\b[km]\W*[$€£]|[$€£][km]\b))[^()]*\)$"
_COMMENT = r"[ \t]*+(?:\\|\*(?!\*))"
_CLOSING = r"(?im)^[ \t]*+END(?:ATA)?[ \t]*+(?:\\.*)?$"
_OPENING = r"(?im)^[ \t]*+(?:m(?:ax|in)(?:imi[sz]e|imum)?|subject to|ROWS)\b(?![\t;,|]{2}|[;,|])"
_SPACED = r" {2,}"


def plain_heading(cell: object) -> str:
    """In lower case, with single spaces, and without a closing colon or a unit such as ` (kg)`."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_HEADING:
        return ""
    words = " ".join(cell.casefold().replace("_", " ").replace("-", " ").split()).strip("*: ")
    bare = re.sub(_UNIT, "", words) if words.endswith(")") else words
    return bare if bare in (*POINTS, *STATISTICS, "limit", "rhs") else words


def kind_of_header(words: Collection[str]) -> Kind | None:
    in_grid, in_estimates = ({known.get(word) for word in words} for known in (GRID_HEADINGS, ESTIMATE_HEADINGS))
    if "sense" in in_grid and ("limit" in in_grid or ("likely" in in_grid and "variable" not in words)):
        return "grid"
    is_range = {"low", "high"} <= in_estimates and "sense" not in in_grid
    has_statistics = any(in_estimates.issuperset(each) for each in (MOMENTS, PERCENTILES)) and "sense" not in in_grid
    if in_estimates & {"row", "parameter"} and ("likely" in in_estimates or is_range or has_statistics):
        return "estimates"
    return "settings" if SETTINGS_HEADING in words else None


def delimiter_of_header(text: str) -> str | None:
    """What parts the cells of the first header. A space stands for columns that are lined up with spaces."""
    at, end = 0, min(text.find("\n", _SEARCHED) % (len(text) + 1), _LONGEST_HEADER)
    while found := _TELLING_CELL.search(text, at, end):
        at = text.find("\n", found.start(), end) % (end + 1)
        line = text[text.rfind("\n", 0, found.start()) + 1 : at]
        for delimiter in "" if re.match(_COMMENT, line) else f"{DELIMITERS} ":
            cells = re.split(_SPACED, line) if delimiter == " " else line.split(delimiter)
            if kind_of_header({plain_heading(cell.strip().strip('"')) for cell in cells}) in ("grid", "estimates"):
                return delimiter
    return None


def is_table(text: str) -> bool:
    """Also for a grid whose header is amiss, so that its author hears about the header and not about LP."""
    if delimiter_of_header(text):
        return not (re.search(_CLOSING, text) and re.search(_OPENING, text))
    return (
        bool(_SENSE_CELL.search(text, 0, _SEARCHED)) and not re.search(_CLOSING, text) and not re.search(_OPENING, text)
    )
