"""From a workbook to a plan in a workbook, on the command line."""

import io
import json

import openpyxl
import pytest

from solver_core.formats import read_plan
from tests.product.commands import run
from tests.solver_core.formats.solver.books import save_model, workshop
from tests.solver_core.formats.tables.sheets import GRID_LINES, workbook


@pytest.fixture
def folder(tmp_path):
    lines = [[None, "=1+1", *GRID_LINES[0][2:]], *GRID_LINES[1:]]

    def keep_as_text(book):
        book["Plan"]["B1"].data_type = "s"

    (tmp_path / "model.xlsx").write_bytes(workbook(keep_as_text, Plan=lines))
    return tmp_path


def test_edit_the_estimates_and_solve(folder):
    assert run("convert", "model.xlsx", "numbers.xlsx", "--estimates", cwd=folder).returncode == 0
    book = openpyxl.load_workbook(folder / "numbers.xlsx")
    (limit,) = [line for line in book.active if (line[0].value, line[1].value) == ("wood", None)]
    limit[3].value = 140
    book.save(folder / "numbers.xlsx")
    for ending in ("xlsx", "csv", "json"):
        done = run("solve", "model.xlsx", "--data", "numbers.xlsx", "--output", f"plan.{ending}", cwd=folder)
        assert done.returncode == 0, done.stderr
        assert read_plan((folder / f"plan.{ending}").read_bytes()).values == pytest.approx({"=1+1": 10, "tables": 30})
    result = openpyxl.load_workbook(folder / "plan.xlsx")
    assert result.sheetnames[:3] == ["Summary", "Plan", "Rows"]
    assert {cell.data_type for sheet in result for line in sheet for cell in line} == {"s", "n"}


def test_an_input_is_never_written_over(folder):
    before = (folder / "model.xlsx").read_bytes()
    for arguments in (["solve", "model.xlsx", "--output", "./model.xlsx"], ["convert", "model.xlsx", "model.xlsx"]):
        assert "one of the inputs" in run(*arguments, cwd=folder).stderr
    assert (folder / "model.xlsx").read_bytes() == before


def test_scenarios_make_one_batch(folder, stack, account):
    (folder / "cases.csv").write_text("scenario;row;likely\n../dry;wood;60\nwet;wood;140\n")
    service = {"cwd": folder, "url": stack.url, "api_key": account.key}
    done = run("submit", "model.xlsx", "--data", "cases.csv", "--out", "results", "--json", **service)
    jobs = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(job["name"], job["result"]["plan"]["tables"]) for job in jobs] == [("../dry", 0), ("wet", 30)], done.stderr
    assert sorted(file.name for file in (folder / "results").iterdir()) == ["___dry.result.json", "wet.result.json"]
    assert run("show", jobs[0]["batch_id"], "--output", "all.xlsx", **service).returncode == 0
    header, *lines = openpyxl.load_workbook(folder / "all.xlsx")["Jobs"].values
    assert [line[header.index("plan:tables")] for line in lines] == [0, 30]


def test_a_solver_workbook_in_the_service(account):
    saved = workshop(
        inputs={"A1": [["x", 0, "=2*B1"]]}, change=lambda book: save_model(book, "Inputs", "B1", "max C1", ["B1 <= 4"])
    )

    def filled(job):
        reply = account.get(f"/v1/jobs/{job['id']}/result?format=filled")
        return openpyxl.load_workbook(io.BytesIO(reply.content), data_only=True)["Plan"]["D2"].value

    def sent(path, body, **query):
        return account.post(f"/v1/{path}", content=body, params=query).json()

    assert "Several sheets" in sent("validate", saved)["detail"]
    assert sent("validate", saved, sheet="Plan")["workbook"]["decisions"][0]["variables"] == ["chairs", "tables"]
    assert filled(sent("jobs", saved, sheet="Plan", wait=20)) == 1625
    assert account.put("/v1/models/shop", content=saved, params={"sheet": "Plan"}).status_code == 201
    assert filled(account.solve({"model": "shop", "data": [{"parameter": "Plan!F4", "likely": 60}]})) == 1200
    assert account.solve({"model": "shop", "sheet": "Inputs"})["result"]["plan"] == {"x": 4}
    batch = sent("batches", "scenario,parameter,likely\ndry,F4,60\nusual,F4,100", model="shop", wait=20)
    jobs = account.read("jobs", batch=batch["id"])["items"]
    assert sorted(map(filled, jobs)) == [1200, 1625]
    other = account.solve({"source": {"text": "max x\nst\nx <= 1\nend"}})
    assert account.get(f"/v1/jobs/{other['id']}/result?format=filled").status_code == 409
