"""Loading the solvers into a worker takes longer than a small request may, so it is done beforehand."""

import gc
from contextlib import suppress
from pathlib import Path

from ..hybrid.channel import Channel
from ..hybrid.solve import solve
from ..instances.catalogue import EXAMPLES
from ..instances.instance import Json
from ..instances.reading import read
from ..instances.streets.maps import read_network
from ..support.errors import InputError

_JOBS, _SECONDS = 12, 3.0  # of each sample


def warm_up(_: Channel, roads: Path | None) -> None:
    """A job. It loads, or compiles, the searches and the proofs that most requests need, and prepares the map."""
    gc.set_threshold(50_000)  # by default it would search a large instance for garbage again and again
    for sample in (*map(read, _requests()), read(EXAMPLES / "cvrp.json")):
        if solve(sample, "sa", iterations=1).interrupted or solve(sample, time_limit=_SECONDS, threads=2).interrupted:
            return
    if roads:
        with suppress(InputError):  # a request that needs the map will be told
            here = read_network(roads).points[0, ::-1].tolist()
            read({"vehicles": [{"id": 0, "start": here}], "jobs": [{"id": 0, "location": here}]}, roads=roads)
    gc.freeze()  # numba's many objects stay, and need not be looked through during a request


def _requests() -> list[Json]:
    """A single tour, loads alone, windows, and more than that: each has a compiled search of its own."""
    places = range(_JOBS + 1)
    matrices = {"car": {"durations": [[(7 * here + 11 * there) % 23 + 9 for there in places] for here in places]}}
    vehicles = [{"id": id, "start_index": 0, "end_index": 0, "capacity": [_JOBS // 2]} for id in range(4)]
    jobs = [{"id": id, "location_index": id, "delivery": [1]} for id in places[1:]]
    timed = [job | {"time_windows": [[10 * number, 10 * number + 150]]} for number, job in enumerate(jobs)]
    resting = [vehicle | {"breaks": [{"id": 0, "service": 5, "time_windows": [[50, 90]]}]} for vehicle in vehicles]
    kinds = ([vehicles[0] | {"capacity": [_JOBS]}], jobs), (vehicles, jobs), (vehicles, timed), (resting, timed)
    return [{"vehicles": fleet, "jobs": tasks, "matrices": matrices} for fleet, tasks in kinds]
