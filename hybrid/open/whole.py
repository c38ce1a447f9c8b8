"""Solves the user's whole model, on HiGHS in the worker or on any solver of Pyomo's."""

import math
from collections.abc import Callable
from typing import Any

from ...models.open.judge import LARGEST_M, UNBOUNDED
from ...models.open.program import Program
from ...models.open.solving import Listener, Outcome, solve_program
from ...support.errors import InputError, listed, logger
from ...support.numbers import Floats
from ..channel import Channel
from ..worker import Worker
from .run import ModelRun

METHOD = "MILP"

# Takes the program, the seconds, and the cost above which a bound says nothing. Gives None if the solver is lost.
Attempt = Callable[[Program, float, float], Outcome | None]


def solve_on_highs(run: ModelRun, seconds: float, threads: int) -> None:
    options = {"threads": threads, "random_seed": run.limits.seed % 2**31}
    with Worker(run) as worker:

        def attempt(program: Program, left: float, ceiling: float) -> Outcome | None:
            return worker.call(_attempt, program, left, ceiling, run.values, options)

        solve_whole(run, seconds, attempt)


def solve_whole(run: ModelRun, seconds: float, attempt: Attempt) -> None:
    """Where the model's optimum is no plan, or costs more as one, add cuts or exclude it, and solve again.

    Only a plan that has been judged is excluded, so the lesser of a later bound and the best plan's cost is a bound.
    """
    judge, deadline, ceiling, has_excluded = run.judge, run.clock.seconds + seconds, math.inf, False
    program = judge.program.with_rows(*judge.first_cuts())
    run.prove(program.least_value, METHOD)
    if huge := judge.rows_with_huge_ms():
        ceiling = -math.inf
        logger.warning(
            f"The {METHOD} proves nothing here: a big M of more than {LARGEST_M:,.0f}, as in {listed(huge, most=3)}, "
            "is beyond a solver's tolerances. Use the least M that will do, or larger units."
        )
    while not run.over and (left := deadline - run.clock.seconds) > 0:
        before = run.cost
        if (outcome := attempt(program, left, ceiling)) is None:
            return
        if outcome.status == "unbounded":
            raise InputError(UNBOUNDED)
        if outcome.status == "infeasible" and has_excluded and run.best:
            run.prove(ceiling, METHOD)
        elif outcome.status == "infeasible" and not huge:
            run.infeasible(f"no plan keeps all the constraints of the model at once, as the {METHOD} proves")
        judgement = None if outcome.values is None else run.take(outcome.values)
        run.prove(min(outcome.bound, ceiling), METHOD)
        if run.over or outcome.status != "optimal" or outcome.values is None or judgement is None:
            return
        last, run.found, cuts = run.found[-1], [], judge.cuts_for(run.found)
        if len(cuts[1]):
            program = program.with_rows(*cuts)
        elif run.cost < before:
            continue  # with that plan as its start, the objective gets a finer scale
        elif huge:
            return
        elif judgement.final and (exclusion := judge.exclusion(outcome.values, run.plan_of(last))):
            program, ceiling, has_excluded = program.with_rows(*exclusion), run.cost, True
        else:
            if judgement.values is None and judgement.final:
                logger.warning(
                    "The model's best solution cannot be read as a plan: it may have a loop or a part of an arc."
                )
            return


def _attempt(
    channel: Channel, program: Program, seconds: float, ceiling: float, start: Floats | None, options: dict[str, Any]
) -> Outcome:
    highest = -math.inf

    def prove(bound: float) -> None:
        nonlocal highest
        if highest < (bound := min(bound, ceiling)):
            channel.send("prove", highest := bound, METHOD)

    return solve_program(
        program, seconds, start, Listener(lambda values: channel.send("take", values), prove), **options
    )
