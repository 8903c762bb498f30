"""Every field of a result is checked, or is listed as unchecked."""

from collections import Counter
from dataclasses import fields

import pytest

import solver_core
from solver_core.verifying.fields import UNCHECKED, UNKNOWN, words_for
from tests.solver_core.verifying.alterations import alterations, outcome, samples, solved

SEED = 1
SAMPLES = samples(SEED)
ADVICE = "Name each in a check, or give it a line in solver_core/verifying/fields.py."


@pytest.mark.parametrize("name", SAMPLES)
def test_no_altered_field_passes_unseen(name):
    problem, result = solved(*SAMPLES[name])
    honest = solver_core.verify(problem, result)
    assert (honest.holds, honest.failed, honest.other_settings) == (True, [], [])
    assert [path for path in honest.unchecked_fields if words_for(path) == UNKNOWN] == [], ADVICE

    outcomes = [(outcome(problem, honest, path, altered), path) for path, _, altered in alterations(result, SEED)]
    assert [path for kind, path in outcomes if kind == "silent"] == []
    assert Counter(kind for kind, _ in outcomes)["failed"] >= 15


def test_a_new_field_of_results_must_be_declared():
    always_checked = {"plan", "objectives", "constraints", "details", "reliability", "exact", "sheet"}
    names = {each.name for each in fields(solver_core.Result)} - {"history", "warm_start"}
    assert names - UNCHECKED.keys() == always_checked, ADVICE


def test_a_field_that_nobody_knows_is_listed():
    problem, result = solved(*SAMPLES["fnlp"])
    result["constraints"][0]["shadow"], result["details"]["bonus"] = 1, {"x": 2}
    assert f"{UNKNOWN}: constraints[].shadow, details.bonus." in solver_core.verify(problem, result).unchecked


def test_a_plain_optimum_leaves_only_the_story_of_its_solve_unchecked():
    found = solver_core.verify(*solved(*SAMPLES["fnlp"]))
    assert (found.proved, {words_for(path) for path in found.unchecked_fields}) == (True, {UNCHECKED["seconds"]})
