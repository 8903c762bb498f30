import json
import subprocess
import sys

import pytest

import fuzzyplex
from solver_core.methods.registry import METHODS
from tests.product.commands import ROOT, run
from tests.service.samples import INFEASIBLE, MIX, endless

COSTS = "examples/mahdavi-amiri-costs.lp"


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.*")), ids=lambda path: path.name)
def test_each_example_is_read_without_doubt_and_solved(path):
    assert (fuzzyplex.load(path).warnings, fuzzyplex.solve(path).status) == ((), "optimal")


def test_the_report_and_the_tableaux():
    text = run("solve", COSTS, "--exact", "--steps").stdout
    assert all(words in text for words in ("x2 enters, c1 leaves", "[3]", "(58/7, 90/7, 148/7, 34)", "Certificate:"))


def test_exit_statuses_and_standard_input():
    infeasible = run("solve", "-", given=json.dumps(INFEASIBLE))
    assert (infeasible.returncode, "These cannot all hold" in infeasible.stdout) == (1, True)
    for arguments, words in [
        (["-"], "empty"),
        (["nowhere.lp"], "No such file"),
        ([COSTS, "--method", "pareto"], "Methods that would work: fnlp"),
        ([COSTS, "--uncertain", "cost=0.1"], "Did you mean 'costs'"),
        ([COSTS, "--method", "verdegay", "--option", "levels=0,2"], "/options/levels/1"),
        ([COSTS, "--report", "no/such/folder.html"], "Cannot write"),
    ]:
        refused = run("solve", *arguments, given="")
        assert (refused.returncode, words in refused.stderr, "Traceback" in refused.stderr) == (2, True, False), (
            refused.stderr
        )


def test_a_name_cannot_steer_the_terminal():
    text = run("solve", "-", given='max\n "a\u202eb[red]"\nst\n "a\u202eb[red]" <= 1\nend').stdout
    assert "a\\u202eb[red]" in text


def test_solving_loads_no_server_code():
    script = f"""import sys, fuzzyplex.cli
fuzzyplex.cli.main(["solve", "{COSTS}"], standalone_mode=False)
print("loaded:", *{{"flask", "celery", "redis", "httpx", "scipy", "highspy"}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).endswith("loaded:\n")


def test_compare_runs_what_applies():
    assert set(json.loads(run("compare", "examples/mohanaselvi.lp", "--json").stdout)) == {
        *(
            "stratified",
            "compromise",
            "decomposition",
            "max_min",
            "robust",
            "fully_fuzzy",
            "pareto",
            "torabi_hassini",
            "weighted_max_min",
        )
    }
    text = run("compare", "examples/product-mix.json").stdout
    assert all(words in text for words in ("Plan A: fnlp,", "Holds in", "max profit", "chairs", "value_range"))
    assert set(METHODS) <= {line.partition(":")[0] for line in run("methods").stdout.splitlines()}


def test_convert(tmp_path):
    lp, packed = tmp_path / "model.lp", tmp_path / "model.json.gz"
    lp.write_text("max\n z: 1/3 x\nst\n x <= 2\nend")
    assert run("convert", lp, packed, "--uncertain", "rhs=50%").returncode == 0
    assert run("convert", packed, "--to", "lp").stdout == "Maximize\n z: 1/3 x\nSubject To\n c1: x <= (1, 2, 3)\nEnd\n"
    assert fuzzyplex.solve(run("convert", COSTS, "--to", "mps").stdout.encode()).objectives[0][
        "value"
    ] == pytest.approx(267 / 14)
    assert "--objective" in run("convert", "examples/solomon.lp", "--to", "mps").stderr


def test_a_folder_is_submitted_listed_shown_and_cancelled(stack, account, tmp_path):
    def remote(*arguments):
        return run(*arguments, cwd=tmp_path, url=stack.url, api_key=account.key)

    (tmp_path / "a.json").write_text(json.dumps(MIX))
    (tmp_path / "a.lp").write_bytes((ROOT / COSTS).read_text().replace("c1:", "Größe:").encode("cp1252"))
    sent = remote("submit", ".", "--out", ".", "--label", "run=1", "--uncertain", "matrix=0.1")
    assert (sent.returncode, sent.stdout.count("optimal"), "assumed_encoding): a.lp" in sent.stderr) == (0, 2, True)
    names = [json.loads((tmp_path / name).read_text())["name"] for name in ("a.result.json", "a_.result.json")]
    assert names == ["Product mix", "Fuzzy costs"]
    listed = [json.loads(line) for line in remote("jobs", "--label", "run=1", "--json").stdout.splitlines()]
    assert "Certificate" in remote("show", listed[0]["id"]).stdout

    (tmp_path / "b.lp").write_text("max\n x\nst\n x <= 1,5\nend")
    refused = remote("submit", ".")
    assert (refused.returncode, "Error: b.lp: line 4, column 7" in refused.stderr) == (2, True), refused.stderr
    (tmp_path / "slow.json").write_text(json.dumps(endless()))
    assert "1 cancelled" in remote("cancel", remote("submit", "slow.json", "--no-wait").stdout.strip()).stdout
    assert (
        len(listed),
        remote("show", "job_0").returncode,
        run("jobs", url=stack.url, api_key="wrong").returncode,
    ) == (2, 2, 3)


def test_decide_leads_with_the_decision_and_its_plan_can_be_judged_again(tmp_path):
    saved = tmp_path / "decision.json"
    done = run(
        "decide",
        "examples/supply-network.lp",
        "--reliability",
        "90%",
        "--no-ladder",
        "--futures",
        300,
        "--output",
        saved,
    )
    assert (done.returncode, done.stdout.startswith("With this plan, cost is ")) == (0, True)
    assert "The plan fixes now: open_" in done.stdout and "an assumption" in done.stdout
    again = json.loads(
        run("evaluate", "examples/supply-network.lp", "--plan", saved, "--futures", 300, "--json").stdout
    )
    assert again["stress"] == json.loads(saved.read_text())["stress"]


def test_decide_fails_where_no_plan_is_reliable_enough():
    done = run("decide", "-", given="Method fvlp\nOption necessity=0.5\nMax\n x\nst\n order: x = (1, 2, 3)\nEnd")
    assert (
        done.returncode,
        done.stdout.startswith("This plan is not reliable enough"),
        "adjustable" in done.stdout,
    ) == (
        1,
        True,
        True,
    )


def test_a_decisions_workbook_remembers_what_is_decided_later(tmp_path):
    text = "Min\n 4 ship + ship_late\nst\n stock: ship_late <= ship\n order: ship_late = (60, 100, 120)\nEnd"
    run(
        "decide",
        "-",
        "--adjustable",
        "ship_*",
        "--no-ladder",
        "--futures",
        200,
        "--output",
        tmp_path / "plan.xlsx",
        given=text,
    )
    again = json.loads(
        run("evaluate", "-", "--plan", tmp_path / "plan.xlsx", "--futures", 200, "--json", given=text).stdout
    )
    assert (again["stress"]["adjustable"], again["stress"]["holds"] > 0.9) == (["ship_late"], True)
