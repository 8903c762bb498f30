"""The manual is run: its `sh` and `python` blocks, against the lines in the `text` block after each, and its models."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fuzzyplex
from fuzzyplex import cli
from services.settings import VARIABLES, Settings
from solver_core.deciding.planners import registry
from solver_core.methods.registry import METHODS, option_fields
from tests.product.commands import ROOT
from tests.service.samples import MIX

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def text_of(page):
    return PAGES[page].read_text()


@pytest.mark.parametrize("page", [name for name in PAGES if BLOCK.search(text_of(name))])
def test_the_examples_do_what_they_show(stack, account, tmp_path, page):
    if "curl --" in text_of(page) and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / ".venv").symlink_to(sys.prefix)
    path = f"{Path(sys.executable).parent}:{stack.environment['PATH']}"
    environment = stack.environment | {"FUZZYPLEX_URL": stack.url, "FUZZYPLEX_API_KEY": account.key, "PATH": path}
    for language, code, shown in BLOCK.findall(text_of(page)):
        if language in ("json", "lp"):
            assert fuzzyplex.solve(code.encode()).status == "optimal"
        elif language in ("sh", "python"):
            command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, code + done.stderr
            assert [line for line in shown.splitlines() if line not in done.stdout] == [], done.stdout


def shown_in_the_architecture(heading):
    section = text_of("architecture.md").split(f"## {heading}\n")[1]
    return next(code for kind, code, _ in BLOCK.findall(section) if kind == "python")


def test_the_method_that_the_architecture_shows_needs_only_its_registry_entry(monkeypatch):
    module = {}
    exec(shown_in_the_architecture("Adding a method"), module)
    monkeypatch.setitem(METHODS, "cautious", module["METHOD"])
    result = fuzzyplex.solve(MIX, "cautious")
    assert (result.status, result.objectives[0]["fuzzy"][0]) == ("optimal", pytest.approx(1263.28125))


def test_the_planner_that_the_architecture_shows_needs_only_its_registry_entry(monkeypatch):
    code, module = shown_in_the_architecture("Adding a planner"), {}
    assert len(code.splitlines()) <= 20
    exec(code, module)
    monkeypatch.setattr(registry, "PLANNERS", [*registry.PLANNERS, module["WorstCostsPlanner"]])
    model = b"Maximize\n gain: (4, 5, 6) bonds + (0, 8, 12) shares\nSubject To\n cash: bonds + shares <= 10\nEnd"
    assert fuzzyplex.solve(model).plan == {"bonds": 0, "shares": 10}
    result = fuzzyplex.solve(model, measure="worst")
    assert (result.status, result.plan) == ("optimal", {"bonds": 10, "shares": 0})
    assert result.stress["objectives"][0]["overall_mean"] == pytest.approx(50, rel=0.01)
    with pytest.raises(fuzzyplex.InputError, match="takes no reliability"):
        fuzzyplex.solve(model, measure="worst", reliability=0.9)


def anchors_of(path):
    headings = re.findall(r"^#+ (.+)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for path in PAGES.values():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub("`.*?`", "", path.read_text())):
            target = path.parent / file if file else path
            assert target.exists() and (not anchor or anchor in anchors_of(target)), (path.name, file, anchor)
    assert all(f"docs/{name}" in text_of("README.md") for name in PAGES if name != "README.md")


def test_nothing_public_is_left_out(account):
    routes = [
        f"`{method.upper()} {re.sub(r'{[a-z]+_id}', '{id}', path)}`"
        for path, operations in account.get("/openapi.json").json()["paths"].items()
        for method in operations.keys() - {"parameters"}
    ]
    wanted = {
        "api.md": routes,
        "methods.md": [f"`{name}`" for name in METHODS],
        "results.md": [f"`{name}`" for name in fuzzyplex.solve(MIX).to_dict()],
        "commands.md": [f"`fuzzyplex {name}" for name in cli.main.list_commands(None)],
        "settings.md": [f"`{name}`" for name in VARIABLES],
    }
    manual = "".join(map(text_of, PAGES))
    assert [name for name in option_fields() if not re.search(f"`{name}[`=]", manual)] == []
    assert [(page, name) for page, names in wanted.items() for name in names if name not in text_of(page)] == []


def test_the_defaults_in_the_settings_are_the_real_ones():
    stated = dict(re.findall(r"^\| `(FUZZYPLEX_\w+)` \| `(\S+)` \|", text_of("settings.md"), re.MULTILINE))
    assert len(stated) > 25
    assert Settings.from_environment(stated) == Settings()
