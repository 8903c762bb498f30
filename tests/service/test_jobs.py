"""One job, from its submission to its erasure."""

import csv
import gzip
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import fuzzyplex
from benchmarks.large_models import covering
from benchmarks.stack import eventually
from fuzzyplex.examples import FOLDER
from solver_core.methods.registry import METHODS
from tests.netlib import FOLDER as NETLIB
from tests.netlib import needs_netlib
from tests.service.samples import INFEASIBLE, LIU_SHI, MIX, endless, keys_of, pointers, solving
from tests.solver_core.models import model

COSTS_LP = (FOLDER / "mahdavi-amiri-costs.lp").read_text()


def test_a_job_is_accepted_solved_and_read_back(account):
    reply = account.post("/v1/jobs", json=MIX)
    accepted = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (202, f"/v1/jobs/{accepted['id']}")
    assert (accepted["state"], accepted["attempts"], accepted["result"]) == ("queued", 0, None)
    job, local = account.job(accepted, wait=60), fuzzyplex.solve(MIX, time_limit=300).to_dict()
    assert (job["state"], job["attempts"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"] | {"seconds": 0} == local | {"seconds": 0}
    assert account.read(f"jobs/{job['id']}/result") == job["result"]
    assert account.read(f"jobs/{job['id']}/problem") == MIX


@pytest.mark.parametrize("options", [{}, {"as_published": True}, {"exact": True}, {"engine": "highs"}], ids=str)
def test_stored_steps_and_tableaux_are_those_of_a_local_solve(account, options):
    job, local = account.solve(LIU_SHI | {"options": options}), fuzzyplex.solve(LIU_SHI, **options).history
    first = account.read(f"jobs/{job['id']}/history", limit=2)
    rest = account.read(f"jobs/{job['id']}/history", cursor=first["next"])
    assert (first["items"] + rest["items"], rest["next"]) == (list(local), None)
    for index in range(len(local)):
        assert account.read(f"jobs/{job['id']}/history/{index}/tableau") == local.tableau(index)
    window = account.read(f"jobs/{job['id']}/history/1/tableau", row_start=1, rows=1, column_start=2, columns=2)
    assert window["rows"] == [local.tableau(1)["rows"][1][2:4]]
    assert account.get(f"/v1/jobs/{job['id']}/history/{len(local)}/tableau").status_code == 404


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_served(account, method):
    document = json.loads(json.dumps(MIX).replace("55, 60", "55"))
    if method == "pareto":
        document["objectives"].append({"sense": "min", "terms": {"tables": 1}})
    if method == "evaluate":
        document["options"] = {"plan": {"chairs": 1, "tables": 1}}
    result = account.solve(document, method=method)["result"]
    assert (result["status"], result["method"]) == ("optimal", method)
    assert method in [each["name"] for each in account.read("methods")["items"]]


@needs_netlib
def test_a_real_model_is_made_fuzzy_in_the_query(account):
    result = account.solve((NETLIB / "25fv47.mps.gz").read_bytes(), uncertain=["costs=0.1", "rhs=10%"])["result"]
    objective = result["objectives"][0]
    assert objective["value"] == pytest.approx(5501.8458883, rel=1e-6)
    assert objective["fuzzy"][0] < objective["value"] < objective["fuzzy"][3]
    assert result["certificate"]["duality_gap"] < 1e-6


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (COSTS_LP.encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (COSTS_LP.encode("utf-16"), {"Content-Type": "text/plain"}),
        (gzip.compress(COSTS_LP.encode()), {}),
        (gzip.compress(gzip.compress(COSTS_LP.encode())), {"Content-Encoding": "gzip"}),
        (json.dumps({"source": {"format": "lp", "text": COSTS_LP}}), {"Content-Type": "application/json"}),
    ],
    ids=["curl's default", "utf-16", "gzipped", "gzipped twice", "source"],
)
def test_an_upload_is_told_by_its_content(account, body, headers):
    reply = account.post("/v1/jobs?wait=60&exact=true", content=body, headers=headers)
    assert (reply.status_code, reply.json()["result"]["exact"]["plan"]) == (200, {"x1": "6/7", "x2": "10/7"})


def test_an_infeasible_model_is_a_job_that_succeeded(account):
    job = account.solve(INFEASIBLE)
    assert (job["state"], job["result"]["status"]) == ("succeeded", "infeasible")
    assert job["result"]["conflict"]["constraints"] == ["c1", "c2"]


def test_bad_input_is_pointed_at_and_nothing_is_stored(stack, account):
    wrong = model([("most", {"x": [3, 1, 2]})], [({"x": True}, "<=", 1)], metod="fnlp")
    assert set(pointers(account.post("/v1/jobs", json=wrong))) == {
        "/objectives/0/sense",
        "/objectives/0/terms/x",
        "/constraints/0/terms/x",
        "/metod",
    }
    for field, value in {"labels": ["a"], "webhook_url": "ftp://x", "queue_priority": 1.5, "method": "fnpl"}.items():
        assert pointers(account.post("/v1/jobs", json=MIX | {field: value})) == [f"/{field}"]
    assert pointers(account.post("/v1/jobs?metod=fnlp", json=MIX)) == ["/metod"]
    assert pointers(account.post("/v1/jobs?necessity=2&method=robust", json=MIX)) == ["/options/necessity"]
    error = account.post("/v1/jobs", content="Maximize\n x\nSubject To\n x <= 4 +\nEnd").json()["errors"][0]
    assert (error["line"], error["column"]) == (4, 10)
    assert account.post("/v1/jobs", files={"file": b"x"}).status_code == 415
    assert keys_of(stack, account) <= {"record", "keys", "rate"}


def test_validation_solves_nothing(account):
    checked = account.post("/v1/validate?uncertain=matrix=0.1", json=MIX).json()
    assert (checked["method"], checked["size"]["nonzeros"]) == ("fnlp", 4)
    assert account.read("jobs")["items"] == []


def test_jobs_are_listed_by_page_state_and_label(account):
    ids = [account.solve(MIX | {"labels": {"plant": "north:1" if at % 2 else "south"}})["id"] for at in range(5)]

    def listed(**query):
        page = account.read("jobs", limit=2, **query)
        return [job["id"] for job in page["items"]] + (
            listed(**query | {"cursor": page["next"]}) if page["next"] else []
        )

    assert listed() == listed(state="succeeded") == listed(label="plant") == ids[::-1]
    assert listed(label="plant=north:1") == listed(label=["plant", "plant:north:1"]) == [ids[3], ids[1]]
    assert listed(label="plant=south", state="failed") == []


def test_names_that_look_like_formulas_stay_text(account):
    job = account.solve(
        model([("max", {"=1+1": 1, "a;@b": -1})], [({"=1+1": 1, "a;@b": -1}, "<=", -4, {"name": "-x"})])
    )
    rows = list(
        csv.DictReader(io.StringIO(account.get(f"/v1/jobs/{job['id']}/result", headers={"Accept": "text/csv"}).text))
    )
    assert [row["name"] for row in rows] == ["optimal", "z1", "'=1+1", "a;'@b", "'-x"]
    assert rows[1]["value"] == "-4.0"


def test_racing_retries_make_one_job(account):
    def send(document=MIX):
        return account.post("/v1/jobs", json=document, headers={"Idempotency-Key": "order 17"})

    with ThreadPoolExecutor(16) as pool:
        replies = list(pool.map(lambda _: send(), range(16)))
    assert {reply.json()["id"] for reply in replies} == {job["id"] for job in account.read("jobs")["items"]}
    assert sum("idempotent-replayed" not in reply.headers for reply in replies) == 1
    assert "different request" in send(LIU_SHI).json()["detail"]


@pytest.mark.parametrize("engine", ["simplex", "highs"])
def test_cancelling_ends_the_solver_process(stack, account, engine):
    job = solving(account, account.submit(endless(engine)))
    solvers = stack.workers[0].family()[1:]
    assert account.get(f"/v1/jobs/{job['id']}/result").status_code == 409
    assert account.post(f"/v1/jobs/{job['id']}/cancel").json()["state"] == "cancelled"
    eventually(lambda: not all(solver.is_running() for solver in solvers))
    assert account.solve(MIX)["state"] == "succeeded"
    assert (account.job(job)["state"], account.job(job)["result"]) == ("cancelled", None)


def test_the_history_can_be_read_while_it_grows(account):
    job = solving(account, account.submit(endless("simplex")))
    steps = job["progress"]["steps"]
    assert account.read(f"jobs/{job['id']}/history/{steps - 1}/tableau")["exact"]
    eventually(lambda: account.job(job)["progress"]["steps"] > steps)
    assert account.read(f"jobs/{job['id']}/history", cursor=steps, limit=1)["items"][0]["index"] == steps
    account.delete(f"/v1/jobs/{job['id']}")


def test_an_integer_search_can_be_watched_and_keeps_its_trace(account):
    job = account.submit(endless())
    points = eventually(lambda: (account.job(job)["progress"] or {}).get("search"))
    assert (account.job(job)["state"], set(points[0])) == ("running", {"seconds", "objective", "bound"})
    account.delete(f"/v1/jobs/{job['id']}")
    job = account.solve(endless(), time_limit=0.5)
    (step,) = account.read(f"jobs/{job['id']}/history")["items"]
    assert step["search"][-1]["objective"] == job["result"]["objectives"][0]["value"]


@pytest.mark.parametrize("engine", ["simplex", "highs"])
def test_a_time_limit_is_a_result(account, engine):
    result = account.solve(endless(engine), time_limit=0.3)["result"]
    assert (result["status"], result["engine"], result["plan"] is not None) == ("time_limit", engine, True)


def test_erasing_leaves_nothing(stack, account):
    done = account.post("/v1/jobs?wait=60&label=a=b", json=MIX, headers={"Idempotency-Key": "k"}).json()
    for job in (done, solving(account, account.submit(endless("simplex")))):
        assert account.delete(f"/v1/jobs/{job['id']}").status_code == 204
        assert account.get(f"/v1/jobs/{job['id']}").status_code == 404
    assert keys_of(stack, account) <= {"record", "keys", "rate"}
    assert {name for name, used in account.read("usage")["usage"].items() if used} == {"solve_seconds"}


def test_an_interior_point_solve_lists_its_iterations_and_has_a_last_tableau(account):
    job = account.solve(covering(300), algorithm="ipm")
    *iterations, last = account.read(f"jobs/{job['id']}/history")["items"]
    assert ({step["kind"] for step in iterations}, last["kind"]) == ({"ipm"}, "solve")
    assert iterations[-1]["dual_objective"] == pytest.approx(job["result"]["objectives"][0]["value"], rel=1e-5)
    replies = [account.get(f"/v1/jobs/{job['id']}/history/{index}/tableau?rows=2") for index in (0, last["index"])]
    assert [reply.status_code for reply in replies] == [422, 200]
