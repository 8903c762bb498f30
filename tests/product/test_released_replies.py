"""Each field that a release replied for its examples is still there, with the same value."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from fuzzyplex.cli import main
from tests.product.released.record import COMMANDS

RELEASES = {file.stem: json.loads(file.read_text()) for file in (Path(__file__).parent / "released").glob("*.json")}
EXAMPLES = [(release, name) for release, replies in sorted(RELEASES.items()) for name in replies]
PROSE = ("message", "method_reason")  # which no program may rely on


def today(command, model):
    return json.loads(CliRunner().invoke(main, COMMANDS[command], input=model).stdout)


def differences(then, now, path=""):
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            if name not in now:
                yield f"{path}/{name} is gone"
            elif name not in ("seconds", *PROSE):
                yield from differences(value, now[name], f"{path}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for at, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{path}/{at}")
    elif now != (pytest.approx(then, rel=1e-9, abs=1e-9) if isinstance(then, float) else then):
        yield f"{path} was {then}, and is {now}"


def points(number):
    return [number[0], number[1], number[-2], number[-1]] if isinstance(number, list) else [number] * 4


def less(left, right):
    return [own - other for own, other in zip(points(left), reversed(points(right)), strict=True)]


def as_the_second_release_reads(row):
    """A program for that release takes `rhs_terms` and `constant` across the sign, where a row has them."""
    left, right = row["terms"], row.get("rhs_terms", {})
    terms = {name: less(left.get(name, 0), right.get(name, 0)) for name in left | right}
    others = {name: value for name, value in row.items() if name not in ("rhs_terms", "constant")}
    return others | {"terms": terms, "rhs": less(row["rhs"], row.get("constant", 0))}


@pytest.mark.parametrize(("release", "name"), EXAMPLES)
def test_a_model_s_document(release, name):
    recorded = RELEASES[release][name]
    then, now = recorded["convert"], today("convert", recorded["model"])
    if release == "second":
        then, now = (
            each | {"constraints": list(map(as_the_second_release_reads, each["constraints"]))} for each in (then, now)
        )
    assert list(differences(then, now)) == []
    assert [set(row["terms"]) for row in then["constraints"]] == [set(row["terms"]) for row in now["constraints"]]


@pytest.mark.parametrize(("release", "name"), EXAMPLES)
def test_a_result_for_the_model_and_for_its_document_of_then(release, name):
    recorded = RELEASES[release][name]
    then = dict(recorded["solve"])
    warned = {each["code"] for each in then.pop("warnings")}
    now = today("solve", recorded["model"])
    assert list(differences(then, now)) == []
    assert warned <= {each["code"] for each in now["warnings"]}
    assert list(differences(then["objectives"], today("solve", json.dumps(recorded["convert"]))["objectives"])) == []
