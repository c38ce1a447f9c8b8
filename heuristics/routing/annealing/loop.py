"""The annealing loop."""

import math

from ....support.kernels import inlined, kernel
from ...randomness import uniform
from ..network import Facilities, Network, Schedule
from .chain import Chain
from .ledger import add_up, commit, roll_back
from .recreate import reinsert
from .ruin import Style, remove_strings
from .splice import splice

REVIEW_PERIOD = 100  # iterations between two changes of the prices
SPELL_PACE = 0.0005
PRICE_RANGE = 1e18  # wide enough for an overload of 1 in 1e12 to outweigh any saving


@kernel
def anneal(
    network: Network,
    schedule: Schedule | None,
    facilities: Facilities | None,
    chain: Chain,
    style: Style,
    temperature: float,
    iterations: int,
) -> None:
    tally = chain.tally[0]
    for _ in range(iterations):
        allowance = -temperature * math.log(uniform(chain.rng))  # drawn first, so a hopeless rebuild can stop early
        change = remove_strings(network, schedule, facilities, chain, style)
        if tally.strings > 1 and uniform(chain.rng) < style.crossing:
            change += splice(network, schedule, facilities, chain)
        if reinsert(network, schedule, facilities, chain, style, allowance - change):
            commit(network, facilities, chain)
        else:
            roll_back(network, schedule, facilities, chain)
        for rule in range(len(chain.broken)):
            chain.broken[rule] += chain.breaches[rule] > 0
        tally.iterations += 1
        if tally.iterations % REVIEW_PERIOD == 0:
            _adapt_prices(chain, style)
            add_up(network, facilities, chain)


@inlined
def _adapt_prices(chain: Chain, style: Style) -> None:
    """Raise the price of a rule that is broken too often, and lower that of one that is hardly ever."""
    for rule in range(len(chain.broken)):
        too_often = chain.broken[rule] / REVIEW_PERIOD - (1 - style.valid_share)
        # A long spell on one side means that the price is far off, so the steps grow with the spell.
        one_sided = chain.broken[rule] == REVIEW_PERIOD
        chain.spells[rule] = chain.spells[rule] + 1 if one_sided else 0
        step = style.price_pace * too_often + min(chain.spells[rule] * SPELL_PACE, 0.5)
        lowest = style.lowest_prices[rule]
        chain.prices[rule] = min(max(chain.prices[rule] * math.exp(step), lowest), lowest * PRICE_RANGE)
        chain.broken[rule] = 0
