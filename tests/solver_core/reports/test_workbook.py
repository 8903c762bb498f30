"""A result as a workbook, as another library reads it."""

import io

import openpyxl
import pytest

import fuzzyplex
from solver_core.reports import result_xlsx, verdict_on
from solver_core.reports.decision_text import decision_sentences
from tests.solver_core.formats.tables.sheets import MODEL


def sheets_of(result):
    book = openpyxl.load_workbook(io.BytesIO(result_xlsx(result.to_dict())))
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_decision_comes_first_and_the_ladder_has_each_plan():
    model = MODEL.replace("100", "(80, 100, 105)").encode()
    result = fuzzyplex.solve(model, reliability=0.9, ladder=True, futures=500)
    sheets, sentences = sheets_of(result), decision_sentences(result.to_dict())
    assert list(sheets) == ["Summary", "Plan", "Drivers", "Rows", "Ladder", "Details"]
    lead = [line[0] for line in sheets["Summary"]]
    assert lead[0] == verdict_on(result.to_dict()).words and lead[2 : 2 + len(sentences)] == sentences
    assert dict(sheets["Plan"][1:]) == result.plan
    (tables,) = [line[2 : 2 + len(result.ladder)] for line in sheets["Ladder"] if line[1] == "tables"]
    assert list(tables) == [rung["plan"]["tables"] for rung in result.ladder]


@pytest.mark.parametrize(
    ("model", "finding"),
    [
        (MODEL.replace("End", " order: chairs >= 99\nEnd"), ("row in conflict", "order")),
        (MODEL.replace("<=", ">="), ("grows without end", "tables")),
    ],
    ids=["infeasible", "unbounded"],
)
def test_with_no_plan_it_gives_the_cause(model, finding):
    sheets = sheets_of(fuzzyplex.solve(model.encode()))
    assert "Plan" not in sheets and finding in [line[:2] for line in sheets["Cause"]]
