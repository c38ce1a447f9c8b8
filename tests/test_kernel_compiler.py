"""The shorter way through numba's compiler, against Python running the same function."""

import numba
import numpy as np
import pytest
from numba.core.caching import NullCache

from routeproof.support.kernels import inlined, kernel, subroutine

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


def uncached(function):
    compiled = kernel(function)
    compiled._cache = NullCache()
    return compiled


@inlined
def _last(values):
    return values[-1]


@subroutine
def _twice_last(values):
    return _last(values) + _last(values)


def _elements(cube, strided, flags, records, out):
    for i in range(-2, 2):
        for j in range(np.uint8(3)):
            out[i, j] = cube[i, np.uint32(j), np.int8(-1 - j)] + 0.75 + strided[j, i] + _last(cube[i, j])
            flags[j] = cube[i, j, 0] % 3
        records[i]["count"] += _twice_last(out[i])
    records[0] = records[1]
    return _last(flags)


def _variables(values, out):
    """Each is assigned once, but not before every use."""
    for place in range(len(values)):
        if values[place] % 2 == 0:
            even = values[place]
        out[place] = values[place] + even
    while True:
        found = out[place]
        if found % 3 == 0:
            break
        place -= 1
    return found + even


@pytest.mark.parametrize("function", [_elements, _variables])
def test_a_kernel_does_what_python_does(function):
    def run(runnable):
        cube, records = np.arange(24).reshape(2, 3, 4) ** 2, np.zeros(3, [("other", "f8"), ("count", "i8")])
        arguments = {
            _elements: (cube, cube[1, :, ::2], np.ones(3, np.bool_), records, np.zeros((2, 3), np.int32)),
            _variables: (np.array([4, 5, 7, 10, 3]), np.zeros(5, np.int64)),
        }[function]
        return runnable(*arguments), [each.tolist() for each in arguments]

    assert run(uncached(function)) == run(function)


def test_the_installed_numba_takes_the_shorter_way():
    from routeproof.support.numba_internals import TESTED_RELEASES

    if not numba.__version__.startswith(TESTED_RELEASES):
        pytest.skip("this release of numba takes its own way")
    compiled = uncached(lambda values: _twice_last(values))
    assert compiled(np.arange(4)) == 6
    assert type(compiled.overloads[compiled.signatures[0]].library).__name__ == "KernelLibrary"
