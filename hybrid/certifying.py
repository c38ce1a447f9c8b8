"""`--certificate`: the run gets half of the time, and the search for evidence gets all that is left."""

import gzip
import json
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..instances.instance import Instance
from ..support.compiling import observing
from ..support.errors import InputError, located, logger
from ..support.files import require_writable, write_file
from ..support.interrupts import interruption
from ..support.numbers import shown
from .clock import Clock
from .limits import Limits
from .result import Result

FilePath = str | os.PathLike[str]

_SECONDS_UNDER_ITERATIONS = 60.0
_METHOD = "branch, cut and price"


def certified(
    clock: Clock,
    instance: Instance[Any],
    limits: Limits,
    run: Callable[[Limits], Result],
    certificate: FilePath | None,
    inputs: list[Any],
    model: object = None,
) -> Result:
    """The result of the run. With a path, what cannot have a certificate is refused before the run starts."""
    if certificate is None:
        return run(limits)
    from ..audit.fleet import fleet_of

    path = Path(certificate)
    with located("--certificate"):
        if model and not isinstance(model, int):
            raise InputError("bounds have no certificate under a model of your own.")
        fleet_of(instance)
    require_writable(path, [Path(each) for each in inputs if isinstance(each, str | os.PathLike)])
    result = run(replace(limits, seconds=limits.seconds / 2))
    best = result.better or result
    if result.status not in ("optimal", "feasible") or best.plan is None or best.objective is None:
        logger.warning(f"{path} is not written: a certificate is made only beside a valid plan.")
        return result

    from ..models.routing.certificate.tree import certify

    start = clock.seconds
    seconds = _SECONDS_UNDER_ITERATIONS if limits.seconds == float("inf") else limits.seconds - start

    def spent() -> float:
        is_over = result.interrupted or interruption.requested or seconds <= 0
        return 1.0 if is_over else (clock.seconds - start) / seconds

    try:
        with observing(clock.note_compiling):
            evidence = certify(instance, best.plan, best.objective, spent)
    except KeyboardInterrupt:  # in a user's own program, where it must not cost the plan
        logger.warning(f"Stopped before {path} could be written.")
        return replace(result, interrupted=True)
    result = replace(result, seconds=round(clock.seconds, 3), interrupted=result.interrupted or interruption.requested)
    text = (json.dumps(evidence, separators=(",", ":")) + "\n").encode()
    try:
        write_file(path, gzip.compress(text, mtime=0) if path.suffix.lower() == ".gz" else text)
    except InputError as error:  # which must not cost the plan
        logger.warning(str(error))
        return result
    return _with_bound(result, evidence["bound"], instance.cost_step, path)


def _with_bound(result: Result, bound: float, step: float, path: Path) -> Result:
    from ..models.gap import meets, relative_gap

    result = replace(result, metrics=result.metrics | {"certified_bound": bound})
    if result.bound is not None and bound <= result.bound:
        if not meets(result.bound, bound, step):
            logger.warning(f"The bound {shown(result.bound)} has no certificate. {path} proves {shown(bound)}.")
        return result

    def raised(each: Result) -> Result:
        assert each.objective is not None
        status = "optimal" if meets(each.objective, bound, step) else each.status
        return replace(each, status=status, bound=bound, gap=relative_gap(each.objective, bound), bound_method=_METHOD)

    return replace(raised(result), better=result.better and raised(result.better))
