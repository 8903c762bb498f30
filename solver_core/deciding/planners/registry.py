"""Every planner. The first one that the options ask for chooses the plan."""

from solver_core.deciding.planners.earnings import EarningsPlanner
from solver_core.deciding.planners.periods import PeriodsPlanner
from solver_core.deciding.planners.planner import Planner
from solver_core.deciding.planners.ranked import RankedPlanner
from solver_core.deciding.planners.reliable import ReliablePlanner
from solver_core.model.errors import Fault, InputError, quoted, suggestion
from solver_core.model.options import Options

PLANNERS: list[type[Planner]] = [
    PeriodsPlanner,
    EarningsPlanner,
    ReliablePlanner,
    RankedPlanner,
]


def planner_for(options: Options) -> type[Planner]:
    for planner in PLANNERS:
        if planner.is_asked_for(options):
            return planner
    asked, known = str(options.measure), sorted({name for planner in PLANNERS for name in planner.measures})
    detail = f"Unknown measure {quoted(asked)}.{suggestion(asked, known)} There are {', '.join(known)}."
    raise InputError(Fault(detail, "/options/measure"))
