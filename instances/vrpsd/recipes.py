"""The recipes of `--demand`, each of which makes a distribution out of a mean."""

import math
from collections.abc import Callable
from functools import cache, partial

from ...support.errors import InputError, require_known
from ...support.numbers import shown
from ..fields import non_negative
from .distributions import Distribution, Listed, Normal, Poisson, Uniform, parse_uniform

# With an example of each one's numbers.
_RECIPES: dict[str, list[float]] = {"poisson": [], "normal": [0.2], "uniform": [0.5], "triangular": [4, 6]}
_NUDGE = 1e-9  # 0.29 x 100 is 29, whatever floats make of it


def parse_recipe(given: object) -> tuple[str, Callable[[float], Distribution]]:
    """The recipe as a result spells it, and what it makes of a mean."""
    name, _, rest = (part.strip() for part in str(given).lower().partition(":"))
    require_known("distribution", [name], _RECIPES)
    try:
        numbers = [float(word) for word in rest.split(",")] if rest else []
    except ValueError:
        numbers = None
    if numbers is None or len(numbers) != len(_RECIPES[name]):
        raise InputError(f"must be written like {_spelt(name, _RECIPES[name])}, not {given!r}.")
    return _spelt(name, numbers), cache(_maker(name, [non_negative(number) for number in numbers]))


def _spelt(name: str, numbers: list[float]) -> str:
    return f"{name}:{','.join(map(shown, numbers))}".rstrip(":")


def _maker(name: str, numbers: list[float]) -> Callable[[float], Distribution]:
    match name:
        case "poisson":
            return Poisson
        case "normal":
            return lambda mean: Normal(mean, numbers[0] * mean)
        case "uniform":
            if numbers[0] > 1:
                raise InputError(f"a spread of {shown(numbers[0])} gives demands below 0. Make it at most 1.")
            return partial(_uniform_around, spread=numbers[0])
    triangle = _triangular(parse_uniform(numbers))
    return lambda _: triangle


def _uniform_around(mean: float, spread: float) -> Uniform:
    reach = math.floor(spread * mean + _NUDGE)
    low, high = math.ceil(mean - reach), math.floor(mean + reach)
    if low > high:
        raise InputError(f"no whole number is within {reach} of {shown(mean)}. Use a wider spread, or poisson.")
    return Uniform(low, high)


def _triangular(ends: Uniform) -> Listed:
    values = range(ends.low, ends.high + 1)
    weights = [1 + min(value - ends.low, ends.high - value) for value in values]
    total = sum(weights)
    return Listed(tuple(values), tuple(weight / total for weight in weights))
