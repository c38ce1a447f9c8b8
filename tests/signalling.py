"""The real command, but one that is sent a signal at an exact place: signalling.py SIGNAL PLACE MANNER ARGUMENT...

A place is `module:function`, or a package that is about to be imported. The manners:
`hang`     the function never returns;
`swallow`  the same, and it catches whatever is raised, as some libraries do;
`before`   the function then runs;
`after`    the function has run;
`twice`    the same, and another signal follows.
"""

import importlib
import os
import runpy
import signal
import sys
import time
from contextlib import suppress
from functools import reduce
from pathlib import Path

name, place, manner = sys.argv[1:4]
del sys.argv[1:4]
program = runpy.run_path(str(Path(__file__).parents[1] / "cli.py"))
program["register_package"]()


def send():
    import psutil

    Path("children").write_text(" ".join(str(each.pid) for each in psutil.Process().children()), encoding="utf-8")
    with suppress(*[BaseException] * (manner == "swallow")):
        signal.raise_signal(getattr(signal, name))
    while manner in ("hang", "swallow"):
        time.sleep(0.01)


def signalling(function):
    def wrapped(*arguments, **keywords):
        setattr(owner, attribute, function)
        if manner not in ("after", "twice"):
            send()
        answer = function(*arguments, **keywords)
        for _ in range({"after": 1, "twice": 2}.get(manner, 0)):
            send()
        return answer

    return wrapped


if ":" in place:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    module, path = place.split(":")
    *owners, attribute = path.split(".")
    owner = reduce(getattr, owners, importlib.import_module(module))
    setattr(owner, attribute, signalling(getattr(owner, attribute)))
else:
    source = os.path.join(place, "__init__.py")
    sys.addaudithook(lambda event, details: event == "exec" and details[0].co_filename.endswith(source) and send())
program["main"]()
