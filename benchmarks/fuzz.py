"""Fuzzes the readers and the server with atheris: any input must be read correctly, or be refused as bad input.

    python benchmarks/fuzz.py --seconds 600 [--readers VRPLIB,GraphML] [--out FOLDER]

The seeds, the damage and the trials are those of tests/test_damaged_input.py; atheris adds guidance by coverage, and
changes of single bytes. The first input of each fault is kept in the folder. It needs Linux or macOS, as atheris does.
"""

import argparse
import logging
import os
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path

import atheris
import measuring

SECONDS_AN_INPUT = 2
MEMORY = 4 * 10**9
RAW_SHARE = 0.15


class Fuzzer:
    """An input is the number of its seed in one byte, and then the content of a file."""

    def __init__(self, seeds, is_read, seconds, out):
        self.seeds, self.is_read, self.seconds, self.out = seeds, is_read, seconds, out
        self.began, self.tried, self.read, self.faults = time.process_time(), Counter(), Counter(), {}
        self.spent, self.accepted = Counter(), set()

    def mutate(self, data, largest, entropy):
        rng = random.Random(entropy)
        # More damage seldom mends a refused input. The reader that has had the least time then starts afresh.
        if not data or rng.random() < (0.1 if hash(data) in self.accepted else 0.85):
            neglected = min({seed.reader for seed in self.seeds}, key=self.spent.__getitem__)
            number = rng.choice([number for number, seed in enumerate(self.seeds) if seed.reader == neglected])
            data = bytes([number]) + self.seeds[number].content
        seed, content = self.seeds[data[0]], data[1:]
        if "tables" not in seed.reader and rng.random() < RAW_SHARE:  # whose content is the trial's own JSON
            return data[:1] + atheris.Mutate(content, largest - 1)
        with suppress(Exception):  # changed bytes may have left no structure to keep
            for _ in range(rng.choice([1, 1, 1, 2, 3])):
                content = seed.damage(content, rng)
        return data[:1] + content if len(content) < largest else data

    def attempt(self, data):
        if (began := time.process_time()) - self.began > self.seconds:
            self.finish()
        if not data:
            return
        seed, content = self.seeds[data[0]], data[1:]
        self.tried[seed.reader] += 1
        signal.setitimer(signal.ITIMER_PROF, SECONDS_AN_INPUT)
        try:
            if self.is_read(seed, content, self.out / "scratch"):
                self.read[seed.reader] += 1
                self.accepted.add(hash(data))
        except Exception as error:
            self.note(seed, content, error)
        signal.setitimer(signal.ITIMER_PROF, 0)
        self.spent[seed.reader] += time.process_time() - began

    def note(self, seed, content, error):
        frames = traceback.extract_tb(error.__traceback__)
        ours = [each for each in frames if "routeproof" in each.filename and each.filename != __file__][-1]
        place = f"{type(error).__name__} in {Path(ours.filename).name}:{ours.lineno}"
        if (fault := (seed.reader, place)) not in self.faults:
            self.faults[fault] = kept = self.out / f"fault-{len(self.faults)}{seed.suffix}"
            kept.write_bytes(content)
            print(f"{kept}: {seed.reader}: {place}: {str(error)[:200]!a}", flush=True)

    def finish(self):
        faults = Counter(reader for reader, _ in self.faults)
        print("| reader | inputs | of them read | faults |\n|---|---:|---:|---:|")
        for reader in sorted(self.tried):
            print(f"| {reader} | {self.tried[reader]} | {self.read[reader]} | {faults[reader]} |", flush=True)
        os._exit(bool(faults))  # libFuzzer would not return


def too_slow(*_):
    raise TimeoutError(f"over {SECONDS_AN_INPUT} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU, for all readers together")
    parser.add_argument("--readers", help="some of the names in the table that is printed; by default all")
    parser.add_argument("--out", type=Path, help="for the inputs of faults; by default a temporary folder")
    arguments = parser.parse_args()
    sys.path.insert(0, str(measuring.ROOT / "tests"))
    with atheris.instrument_imports(include=["routeproof"], exclude=["routeproof.audit.labelling"]):  # numba's
        import routeproof.audit.check  # noqa: F401

        import damage_trials

        seeds = list(damage_trials.seeds())
    if arguments.readers:
        if unknown := set(arguments.readers.split(",")) - (known := {seed.reader for seed in seeds}):
            parser.error(f"unknown reader {min(unknown)}. Known: {', '.join(sorted(known))}.")
        seeds = [seed for seed in seeds if seed.reader in arguments.readers.split(",")]
    logging.disable()
    for seed in seeds:  # the first use of a reader may compile, or start the server
        with tempfile.TemporaryDirectory() as folder:
            damage_trials.is_read(seed, seed.content, Path(folder))
    out = arguments.out or Path(tempfile.mkdtemp(prefix="fuzz-"))
    (out / "scratch").mkdir(parents=True, exist_ok=True)
    signal.signal(signal.SIGPROF, too_slow)
    with suppress(ValueError):  # macOS may refuse
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    fuzzer = Fuzzer(seeds, damage_trials.is_read, arguments.seconds, out)
    flags = ["-max_len=100000", "-len_control=0", "-verbosity=0", "-rss_limit_mb=0", "-cross_over=0"]
    atheris.Setup([sys.argv[0], *flags], fuzzer.attempt, custom_mutator=fuzzer.mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
