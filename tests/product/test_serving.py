"""The ways to run the service: supervised, installed, and as Compose's three commands."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest
from ruamel.yaml import YAML

from benchmarks.stack import EMBEDDED, Account, Process, clean_environment, eventually, free_port
from tests.product.commands import ROOT, run, serving
from tests.service.samples import MIX, endless, solving

BIN = Path(sys.executable).parent


def are_gone(processes):
    return not any(each.is_running() and each.status() != "zombie" for each in processes)


def test_serve_is_private_restarts_its_parts_and_keeps_jobs_across_a_stop(tmp_path):
    data = tmp_path / ".fuzzyplex"
    with serving(tmp_path) as (process, account):
        assert [path.stat().st_mode & 0o777 for path in (data, data / "api-key", data / "redis")] == [
            0o700,
            0o600,
            0o700,
        ]
        listening = {
            each.laddr for member in process.family() for each in member.net_connections() if each.status == "LISTEN"
        }
        assert listening == {("127.0.0.1", account.base_url.port)}
        done = account.solve(MIX)
        for child in psutil.Process(process.popen.pid).children():
            child.kill()
        eventually(lambda: account.get("/v1/usage").is_success)
        assert account.job(done) == done
        created = json.loads(run("tenant", "create", "second", "--json", cwd=tmp_path).stdout)
        assert Account(str(account.base_url), created).read("jobs")["items"] == []
        unfinished, family = solving(account, account.submit(endless())), process.family()
    assert (process.popen.returncode, "Traceback" in process.log.read_text()) == (0, False)
    eventually(lambda: are_gone(family))
    assert run("tenant", "rotate", "default", "--data-dir", data).returncode == 0

    with serving(tmp_path) as (process, account):
        assert (account.job(done), solving(account, unfinished)["attempts"]) == (done, 1)
        family = process.family()
        process.popen.send_signal(signal.SIGKILL)
        eventually(lambda: sys.platform != "linux" or are_gone(family))


def test_what_keeps_a_role_from_starting_is_said(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = run("serve", "--port", taken.getsockname()[1], cwd=tmp_path)
    assert (busy.returncode, "Give another --port" in busy.stderr) == (2, True)
    assert "Cannot keep data" in run("serve", "--data-dir", ROOT / "README.md" / "data").stderr
    assert "Set FUZZYPLEX_REDIS_URL" in run("worker").stderr
    assert "must name a Redis server" in run("api", redis_url="localhost").stderr


def test_an_install_from_git_has_the_code_and_its_files(tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is no git repository")
    install = [BIN / "uv", "pip", "install", "--quiet", "--python", sys.executable, "--no-deps", "--target", tmp_path]
    subprocess.run([*install, f"git+{ROOT.as_uri()}"], check=True)
    assert {path.name for path in tmp_path.glob("[a-z]*") if path.suffix != ".dist-info"} == {"bin", "fuzzyplex"}
    for file in (
        "py.typed",
        "_api/console/main.js",
        "_services/jobs/scripts/submit.lua",
        "example_models/liu-shi.json",
    ):
        assert (tmp_path / "fuzzyplex" / file).is_file()
    use = f"import fuzzyplex; print(fuzzyplex.solve({MIX!r}).status, fuzzyplex.Result.__module__)"
    printed = subprocess.check_output([sys.executable, "-c", use], cwd=tmp_path, text=True)
    assert printed.startswith("optimal fuzzyplex._solver_core.")


def test_an_install_outside_the_checkout_serves(tmp_path):
    subprocess.run([BIN / "uv", "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    python, wheel = tmp_path / "venv/bin/python", next(tmp_path.glob("*.whl"))
    subprocess.run([BIN / "uv", "venv", "--quiet", "--python", sys.executable, tmp_path / "venv"], check=True)
    pins = ["--constraint", ROOT / "requirements.txt"]
    subprocess.run(
        [BIN / "uv", "pip", "install", "--quiet", "--python", python, *pins, wheel], check=True, cwd=tmp_path
    )
    assert len(list((tmp_path / "venv").glob("lib/*/site-packages/fuzzyplex/py.typed"))) == 1

    # A planning system's own packages, which `python -m` puts before the installed ones.
    common_names = ("api", "services", "worker", "solver_core")
    assert not any(list((tmp_path / "venv").glob(f"lib/*/site-packages/{name}")) for name in common_names)
    for name in common_names:
        (tmp_path / name).mkdir()
        (tmp_path / name / "__init__.py").write_text("OWNER = 'planner'")
    both = f"import fuzzyplex, {', '.join(common_names)}; print(fuzzyplex.solve({MIX!r}).status, services.OWNER)"
    assert subprocess.check_output([python, "-c", both], cwd=tmp_path, text=True) == "optimal planner\n"

    with serving(tmp_path, "--demo", command=[str(python), "-m", "fuzzyplex"]) as (process, account):
        printed = process.log.read_text()
        assert "Product mix: optimal" in printed
        assert all(
            account.get(path).is_success
            for path in ("/", "/docs", "/console/main.js", "/console/swagger-ui/swagger-ui.css")
        )
        assert "liu-shi.json" in account.get("/console/examples.json").json()
        if shutil.which("curl"):
            line = next(line for line in printed.splitlines() if "curl" in line)
            assert json.loads(subprocess.check_output(line, shell=True, cwd=tmp_path))["result"]["status"] == "optimal"


def test_compose_is_valid_and_its_commands_make_a_service(tmp_path):
    file = ROOT / "docker-compose.yml"
    subprocess.run([BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", file], check=True)
    services, redis_port, port = YAML(typ="safe").load(file)["services"], str(free_port()), str(free_port())
    environment = clean_environment(redis_url=f"redis://127.0.0.1:{redis_port}/0", port=port, concurrency=1)
    environment["PATH"] = f"{BIN}{os.pathsep}{environment['PATH']}"
    # Only addresses differ from the file: here everything stays on loopback.
    commands = {
        name: [word.replace("0.0.0.0", "127.0.0.1") for word in each["command"]] for name, each in services.items()
    }
    commands["redis"] = [
        shutil.which("redis-server") or EMBEDDED,
        *commands["redis"][1:],
        "--port",
        redis_port,
        "--bind",
        "127.0.0.1",
    ]

    def is_healthy(name):
        check = [word.replace("8000", port) for word in services[name]["healthcheck"]["test"][1:]]
        return subprocess.run(check, env=environment, capture_output=True).returncode == 0

    assert not is_healthy("worker")
    processes = [
        Process(command, environment, tmp_path / f"{name}.log", cwd=tmp_path) for name, command in commands.items()
    ]
    try:
        eventually(lambda: httpx.get(f"http://127.0.0.1:{port}/readyz", trust_env=False).is_success)
        assert [is_healthy("api"), is_healthy("worker")] == [True, True]
        created = subprocess.check_output(["fuzzyplex", "tenant", "create", "team", "--json"], env=environment)
        assert Account(f"http://127.0.0.1:{port}", json.loads(created)).solve(MIX)["result"]["status"] == "optimal"
        assert "could be lost" not in processes[1].log.read_text()
    finally:
        for process in processes:
            process.kill()
