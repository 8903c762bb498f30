"""The ladder: a plan for each step of safety, beside the plan on paper that takes no care."""

from dataclasses import replace

from solver_core.deciding.comparing import Comparer, Judged
from solver_core.deciding.findings import Rung
from solver_core.deciding.judge import Clock, Judge
from solver_core.deciding.planners.planner import Aim, Outcome, Planner
from solver_core.deciding.targets import checked_status
from solver_core.model.arrays import named, plain
from solver_core.solving.readings import ResultStatus

USUAL_RUNGS = (0.5, 0.8, 0.9, 0.95, 0.99)
TAIL_WEIGHTS = (0.0, 0.1, 0.3, 1.0)
_SHARE_FOR_SEARCH = 0.6  # of a rung's time; the rest is for its stress test
_ALWAYS = 0.999  # A plan that holds this often leaves a ladder of reliabilities nothing to say.
# The main plan gives way to a rung's only if that is better by this many standard errors.
_CLEAR_MARGIN = 2


class Ladder:
    """Its rungs differ in their reliability. Where every plan holds, they run from the best mean to the best tail."""

    def __init__(self, planner: Planner, judge: Judge, clock: Clock, main: Judged, spent: float) -> None:
        self._planner, self._judge, self._spent = planner, judge, spent
        self._careless = self._judged(Aim(), planner.careless(clock.part(1 / len(USUAL_RUNGS))))
        self._is_by_tail = self._leaves_only_the_tail(main)
        aims, found = self._aims(main.aim), []
        for done, aim in enumerate(aims):
            until = clock.part(_SHARE_FOR_SEARCH / min(len(aims) - done, 2))
            found.append(main if aim == main.aim else self._judged(aim, planner.plan(aim, until)))
        comparer = Comparer(planner.model, planner.solver) if planner.solver.compares_objectives else None
        # Where every plan holds, the plan on paper will do for a rung too, unless a rule forbids it.
        is_fit = self._is_by_tail and planner.solver.setup.rules is None
        others = [*found, *[self._careless._replace(aim=main.aim)] * is_fit]
        self.steps = [
            _best_for(each, found, comparer, _CLEAR_MARGIN) if each is main else _best_for(each, others, comparer, 0)
            for each in found
        ]
        others = [each for each in (self._careless, *self.steps) if each.aim != main.aim or each is self._careless]
        self.is_cut_short = any(each.outcome.status == "time_limit" for each in others)
        # The search for one rung may have come upon a better plan for the main one.
        self.main = next((each for each in self.steps if each.aim == main.aim), main)

    def rungs(self, main: Judged) -> list[Rung]:
        steps = [self._rung(main if each.aim == main.aim else each) for each in self.steps]
        return [replace(self._rung(self._careless), risk_aversion=None), *steps]

    def _leaves_only_the_tail(self, main: Judged) -> bool:
        options = self._planner.solver.options
        if (
            options.measure not in ("mean", "cvar")
            or isinstance(options.ladder, list)
            or not self._planner.affords_tails
        ):
            return False
        trials = [each.trial for each in (main, self._careless) if each.trial and each.trial.stress.holds >= _ALWAYS]
        return len(trials) == 2 and any(each.p5 != each.p95 for each in trials[0].stress.objectives)

    def _aims(self, main: Aim) -> list[Aim]:
        if self._is_by_tail:
            return [replace(main, tail_weight=each) for each in sorted({*TAIL_WEIGHTS, main.tail_weight})]
        asked = self._planner.solver.options.ladder
        levels = {*(asked if isinstance(asked, list) else USUAL_RUNGS), *filter(None, [main.reliability])}
        return [replace(main, reliability=each) for each in sorted(levels)]

    def _judged(self, aim: Aim, outcome: Outcome) -> Judged:
        if outcome.plan is None:
            return Judged(aim, outcome, None)
        trial = self._judge.trial(outcome.plan, self._spent, policy=outcome.policy)
        status = checked_status(
            outcome.status, aim.reliability or 0, trial.stress if trial else None, was_searched=True
        )
        return Judged(aim, replace(outcome, status=status), trial)

    def _rung(self, judged: Judged) -> Rung:
        (aim, outcome, trial), planner = judged, self._planner
        rung = Rung(aim.reliability, outcome.status, None, None, None, None)
        if outcome.plan is not None:
            values = plain([each.value(outcome.plan) for each in planner.solver.formulation.ranked_criteria])
            rung = replace(rung, values=values, plan=named(planner.problem.variables, outcome.plan))
        if trial:
            spreads = trial.stress.objectives
            rung = replace(
                rung,
                holds=trial.stress.holds,
                means=[each.mean for each in spreads],
                overall_means=[each.overall_mean for each in spreads],
                cvars=[each.cvar for each in spreads],
            )
        return replace(rung, risk_aversion=aim.tail_weight if self._is_by_tail else None)


def _best_for(own: Judged, found: list[Judged], comparer: Comparer | None, margin: float) -> Judged:
    """A plan that is safer will do for this rung too, so the rung takes it if it is better."""
    best, target = own, own.aim.reliability or 0
    for other in found:
        is_safer = other.outcome.status == "optimal" and (other.aim.reliability or 0) >= target
        has_missed = best.outcome.status not in ("optimal", "time_limit")
        holds_enough = other.outcome.status == "target_missed" and other.trial and other.trial.stress.holds >= target
        if other is own or not (is_safer or (has_missed and holds_enough)):
            continue
        if (
            has_missed
            or best.outcome.plan is None
            or (comparer and comparer.is_better(other, best, own.aim.tail_weight, margin))
        ):
            status: ResultStatus = "time_limit" if own.outcome.status == "time_limit" else "optimal"
            best = Judged(own.aim, replace(other.outcome, status=status), other.trial)
    return best
