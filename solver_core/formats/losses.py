"""What a problem's parameters lose when it is written in a format."""

from collections.abc import Iterator

from solver_core.model.cells import points_at
from solver_core.model.errors import Notice, listed
from solver_core.model.fuzzy import has_spread
from solver_core.model.problem import Problem


def lost_in(kind: str, problem: Problem) -> Iterator[Notice]:
    """`kind` is a file's ending."""
    if not (parameters := problem.parameters):
        return
    if kind == "mps":
        message = "MPS holds no parameters, so each formula was written as its ranked number"
        yield Notice("not_written", f"{message}, and these are gone: {listed(parameters.names)}.")
        return
    if parameters.observations and kind != "json":
        names = listed([parameters.names[at] for at in parameters.observations.parameters.tolist()])
        message = f"Only JSON holds observations. Of {names}, the range and the median were written."
        yield Notice("not_written", f"{message} Give the table again with --observations.")
    fuzzy, moving = (has_spread(points_at(problem, each)).sum() for each in (parameters.cells, parameters.moving_cells))
    if fuzzy > moving:
        message = "Formulas of crisp parameters that an uncertainty rule has widened were written as fuzzy numbers"
        yield Notice("not_written", f"{message}: {fuzzy - moving:,} in all. A rule on the parameters keeps them.")
