"""What happens in the process that makes a run."""

import pickle
import platform
import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ... import __version__
from ...hybrid.channel import Channel
from ...hybrid.clock import Clock
from ...hybrid.limits import Limits
from ...instances.instance import Json
from ...support.cores import available_cores
from ...support.errors import InputError, collected_warnings
from ..extension import Extension
from ..methods import Method


@dataclass(frozen=True)
class Job:
    """All that a run needs, so that it reads no file."""

    problem: str
    instance: bytes
    method: Method
    parameters: Json
    limits: Limits
    extension: Extension | None = None


class _ReportingClock(Clock):
    """The channel hears of compilation in this process by itself, but not of that in the exact side's."""

    def __init__(self, channel: Channel) -> None:
        super().__init__()
        self._channel = channel

    def note_compiling(self, starts: bool) -> None:
        super().note_compiling(starts)
        self._channel.send("compiling", starts)


def warm_up(channel: Channel, job: Job) -> None:
    with suppress(Exception, SystemExit):  # the run itself will fail likewise, and say why
        instance = pickle.loads(job.instance)
        if job.extension:
            job.method.warm_up_under(job.extension.model(instance), job.parameters, _ReportingClock(channel))
        else:
            job.method.warm_up(instance, job.parameters, _ReportingClock(channel))


def perform(channel: Channel, job: Job) -> Json | str:
    """The record of the run, or why it failed."""
    instance = pickle.loads(job.instance)
    try:
        with collected_warnings() as warnings:
            if job.extension:
                model = job.extension.model(instance)  # off the clock, as reading is
                result = job.method.solve_under(model, job.parameters, job.limits, _ReportingClock(channel))
            else:
                result = job.method.solve(instance, job.parameters, job.limits, _ReportingClock(channel))
    except InputError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
    return result.to_json() | {"run": {"warnings": warnings, "environment": _environment(job.method.packages)}}


@cache
def _environment(packages: tuple[str, ...]) -> Json:
    versions = {"routeproof": __version__, "Python": platform.python_version()}
    return {
        "processor": _processor(),
        "cores": available_cores(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions | {package: version(package) for package in packages},
    }


def _processor() -> str:
    with suppress(OSError):  # where there is this file, `platform` does not know the model
        for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
