"""Solves one instance with PyVRP as `bench` does, and prints what our checker makes of its plan.

Usage: pyvrp_peer.py FILE SECONDS SEED. PyVRP's limit covers its search only, whereas ours covers reading too.
"""

import json
import sys

import measuring  # noqa: F401

import routeproof
from routeproof.experiments.peers.pyvrp_peer import PyVrp
from routeproof.hybrid.clock import Clock
from routeproof.hybrid.limits import Limits


def main() -> None:
    path, seconds, seed = sys.argv[1:]
    instance, peer, limits = routeproof.read(path), PyVrp("pyvrp"), Limits.of(float(seconds), None, int(seed), 1)
    if reason := peer.refusal(instance, limits):
        sys.exit(f"PyVRP cannot be posed {path}: {reason}.")
    result = peer.solve(instance, {}, limits, Clock())
    print(json.dumps({"objective": result.objective if result.status == "feasible" else None}))


if __name__ == "__main__":
    main()
