"""Records what a release replies for its examples: `python record.py ITS_SOURCE_FOLDER OUTPUT.json`."""

import json
import subprocess
import sys
from pathlib import Path

# No example has variables and a fuzzy constant on both sides of a row.
SIDES = "Maximize\n gain: 3 x + y\nSubject To\n mix: x + (1, 2, 3) <= (4, 5, 7) y + 10\n all: x + y <= 20\nEnd\n"
COMMANDS = {"convert": ["convert", "-", "--to", "json"], "solve": ["solve", "-", "--json"]}


def reply(source, words, model):
    ran = subprocess.run(
        [sys.executable, "-m", "fuzzyplex", *words], cwd=source, input=model, capture_output=True, text=True, check=True
    )
    return json.loads(ran.stdout)


if __name__ == "__main__":
    source, output = map(Path, sys.argv[1:])
    models = {file.name: file.read_text() for file in sorted((source / "examples").glob("*.*"))} | {"sides.lp": SIDES}
    replies = {
        name: {"model": model, **{command: reply(source, words, model) for command, words in COMMANDS.items()}}
        for name, model in models.items()
    }
    with output.open("x") as file:
        json.dump(replies, file, separators=(",", ":"))
