"""A warm server: how soon it answers VROOM requests of 20 jobs, one at a time and from many clients at once.

Under load it also gives the worst time of `/health`, and the memory of all its processes before and after each round.
"""

import argparse
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import httpx
import numpy as np
import psutil
from measuring import ROOT, print_heading, print_row

JOBS = 20
ROUNDS = 3  # of requests: a heap that fills up levels off, and a leak does not


def request_of(seed: int) -> dict[str, Any]:
    """In turn: loads alone; with windows; and with breaks, skills and setups as well."""
    rng, kind = np.random.default_rng(seed), seed % 3
    points = rng.uniform(0, 1800, (JOBS + 1, 2))
    vehicles: list[dict[str, Any]] = [{"id": id, "start_index": 0, "end_index": 0, "capacity": [40]} for id in range(4)]
    jobs: list[dict[str, Any]] = [
        {"id": id, "location_index": id, "service": 300, "delivery": [int(rng.integers(1, 10))]}
        for id in range(1, JOBS + 1)
    ]
    for job, opens in zip(jobs, rng.integers(0, 20_000, JOBS).tolist(), strict=True):
        job |= {"time_windows": [[opens, opens + 7200]]} if kind else {}
        job |= {"setup": 60, "skills": [1] * (job["id"] % 5 == 0)} if kind == 2 else {}
    for vehicle in vehicles * (kind == 2):
        vehicle |= {
            "skills": [vehicle["id"] % 2],
            "breaks": [{"id": 1, "service": 1800, "time_windows": [[9000, 14400]]}],
        }
    durations = np.linalg.norm(points[:, None] - points, axis=2).astype(int).tolist()
    return {"vehicles": vehicles, "jobs": jobs, "matrices": {"car": {"durations": durations}}}


def timed(client: httpx.Client, seed: int | None) -> tuple[float, httpx.Response]:
    body, began = None if seed is None else request_of(seed), time.perf_counter()
    answer = client.get("/health") if body is None else client.post("/", json=body)
    return time.perf_counter() - began, answer


def memory(server: psutil.Process) -> str:
    processes = [server, *server.children(recursive=True)]
    return f"{sum(each.memory_full_info().uss for each in processes) / 1e6:.0f} MB in {len(processes)} processes"


def measure(client: httpx.Client, server: psutil.Process, requests: int, clients: int) -> None:
    while not client.get("/health").json()["warm"]:
        time.sleep(0.2)
    print_heading("figure", "value", packages=["numba", "starlette", "uvicorn"])
    alone = [timed(client, seed) for seed in range(12)]
    seconds, summaries = (
        [each for each, _ in alone],
        [answer.raise_for_status().json()["summary"] for _, answer in alone],
    )
    print_row(f"one request of {JOBS} jobs: median and worst of 12", f"{median(seconds):.2f} s, {max(seconds):.2f} s")
    print_row("its gap to the bound: median", f"{median(1 - each['bound'] / each['cost'] for each in summaries):.1%}")
    ended, health = threading.Event(), []

    def watch() -> None:
        while not ended.wait(0.05):
            health.append(timed(client, None)[0])

    with ThreadPoolExecutor(clients) as pool:
        list(pool.map(timed, [client] * clients, range(clients)))  # so that every worker has worked
        print_row("memory before", memory(server))
        threading.Thread(target=watch).start()
        try:
            answers = []
            for _ in range(ROUNDS):
                answers += pool.map(timed, [client] * requests, range(len(answers), len(answers) + requests))
                print_row(f"memory after {len(answers)} requests", memory(server))
        finally:
            ended.set()
    statuses = Counter(answer.status_code for _, answer in answers)
    print_row(f"statuses of {len(answers)} requests from {clients} clients", dict(statuses))
    print_row("the longest wait among them", f"{max(each for each, _ in answers):.1f} s")
    print_row(f"/health meanwhile: worst of {len(health)}", f"{1000 * max(health):.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=200)
    parser.add_argument("--clients", type=int, default=20)
    asked = parser.parse_args()
    command = [sys.executable, str(ROOT / "cli.py"), "serve", "--port", "0", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server,
    ):
        assert server.stdout
        try:
            with httpx.Client(base_url=server.stdout.readline().split()[-1], timeout=600, trust_env=False) as client:
                measure(client, psutil.Process(server.pid), asked.requests, asked.clients)
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
