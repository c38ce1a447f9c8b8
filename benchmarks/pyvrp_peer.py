"""Solves one instance with PyVRP as `bench` does, and prints what our checker makes of its plan.

Usage: pyvrp_peer.py FILE SECONDS SEED [FLAGS].
PyVRP's limit covers its search only, whereas ours covers reading too.
"""

import json
import shlex
import sys

import measuring  # noqa: F401

import routeproof
from routeproof.experiments.peers.pyvrp_peer import PyVrp
from routeproof.experiments.references import parse_flags
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits


def main() -> None:
    path, seconds, seed, *flags = sys.argv[1:]
    instance = routeproof.read(path, **parse_flags(shlex.join(flags)))
    peer, limits = PyVrp("pyvrp"), Limits.of(float(seconds), None, int(seed), 1)
    if reason := peer.refusal(instance, limits):
        sys.exit(f"PyVRP cannot be posed {path}: {reason}.")
    result = peer.solve(instance, {}, limits, Clock())
    objective = result.objective if result.status == "feasible" else None
    print(json.dumps({"objective": objective, "convergence": result.convergence}))


if __name__ == "__main__":
    main()
