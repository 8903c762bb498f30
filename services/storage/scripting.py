"""Assembles the Lua scripts, since Redis has no way for one script to import another.

Each folder of `services` has its own `scripts`. A file there whose name begins with `_` is a library, which holds only
functions. Every other file is a script, and gets the prelude and the library functions that it names, directly or not.
"""

import hashlib
import re
from collections.abc import Iterator, Mapping
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import NamedTuple

_SERVICES = Path(__file__).parent.parent
_COMMAND = re.compile(r"(?<!\w)call\('(\w+)'")
_DEFINITION = re.compile(r"local function (\w+)\(")
_TEXT_OR_COMMENT = re.compile(r"'[^'\n]*'|--.*")
_VARIABLE = re.compile(r"(?<![\w.])\w+\b(?! = )")  # It is neither a table's field nor being assigned to.
# Since version 8.6, Redis refuses a question about a user's rights unless the command has a valid number of arguments.
_COMMANDS_BY_ARGUMENTS = (
    "PING TIME",
    "DEL EXISTS GET HGETALL HLEN HVALS INCR MGET PERSIST SCAN SMEMBERS SPOP STRLEN UNLINK ZCARD ZPOPMIN",
    "APPEND BRPOP HDEL HGET HMGET HSTRLEN LPUSH PEXPIRE RENAME SADD SET SREM WAIT ZREM ZSCORE",
    "HINCRBY HSET HSETNX ZADD ZRANGE",
)
_ARGUMENTS = {name: count for count, names in enumerate(_COMMANDS_BY_ARGUMENTS) for name in names.split()}


class Script(NamedTuple):
    digest: str
    source: str
    commands: frozenset[str]
    writes: bool


@cache
def scripts() -> dict[str, Script]:
    """Return every script by its file's name."""
    files = sorted(_SERVICES.glob("*/scripts/*.lua"))
    library = _by_name(each for file in files if file.stem.startswith("_") for each in functions_in(file.read_text()))
    texts = _by_name((file.stem, file.read_text()) for file in files if not file.stem.startswith("_"))
    prelude = (_SERVICES / "storage" / "prelude.lua").read_text()
    return {name: assemble(text, prelude, library) for name, text in texts.items()}


def sample_call(command: str) -> tuple[str, ...]:
    """Return a call of the command on the service's keys, with which to ask Redis whether the user may run it."""
    return command, *["fp:t:"] * _ARGUMENTS[command]


def functions_in(library: str) -> Iterator[tuple[str, str]]:
    """Yield each function's name and text. One begins and ends in the first column, and all between is indented."""
    name, lines = None, []
    for line in library.splitlines():
        if name is None and (found := _DEFINITION.match(line)):
            name, lines = found[1], [line]
        elif name and line == "end":
            yield name, "\n".join([*lines, line, ""])
            name = None
        elif name and line.startswith(" "):
            lines.append(line)
        elif line.strip() and not line.startswith("--"):
            raise ValueError(f"A Lua library holds only functions with indented bodies, but it has {line!r}.")
    if name:
        raise ValueError(f"The Lua function {name} has no end.")


def assemble(text: str, prelude: str, library: Mapping[str, str]) -> Script:
    flags, _, body = text.partition("\n")
    body = "".join(library[name] for name in _needed_by(body, library)) + body
    calls = (", ".join(map(repr, sample_call(command))) for command in sorted(set(_COMMAND.findall(body))))
    checked = ", ".join(f"{{{words}}}" for words in calls)
    source = f"{flags}\nlocal COMMANDS = {{{checked}}}\n{prelude}{body}"
    digest = hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()
    return Script(digest, source, frozenset(_COMMAND.findall(source)), "no-writes" not in flags)


def _needed_by(code: str, library: Mapping[str, str]) -> list[str]:
    """Return the library's functions that the code reaches, each after those that it uses."""

    def used_in(text: str) -> list[str]:
        return sorted(library.keys() & set(_VARIABLE.findall(_TEXT_OR_COMMENT.sub("", text))))

    uses: dict[str, list[str]] = {}
    pending = used_in(code)
    while pending:
        if (name := pending.pop()) not in uses:
            uses[name] = [other for other in used_in(library[name]) if other != name]
            pending += uses[name]
    return list(TopologicalSorter(uses).static_order())


def _by_name(pairs: Iterator[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, text in pairs:
        if found.setdefault(name, text) is not text:
            raise ValueError(f"Two Lua scripts or functions are called {name}.")
    return found
