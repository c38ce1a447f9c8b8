"""Names the sites that no open street joins to where their vehicles start."""

from collections.abc import Sequence

import numpy as np

from ...support.errors import listed
from ...support.numbers import Flags


def stranded_on_streets(
    ids: Sequence[str], ways: Flags, bases: Sequence[int], customers: Sequence[int], base: str
) -> str | None:
    """`ways` says between which sites streets lead. They are whole paths, so no detour joins any others."""
    there, back = ways[np.ix_(bases, customers)], ways[np.ix_(customers, bases)].T
    stranded = ~(there & back).any(axis=0)
    reached, left = there.any(axis=0), back.any(axis=0)
    causes = [
        cause.format(sites=listed([ids[customers[place]] for place in np.flatnonzero(sites).tolist()]), base=base)
        for sites, cause in (
            (stranded & ~reached, "no open street leads from {base} to {sites}"),
            (stranded & reached & ~left, "no open street leads from {sites} back to {base}"),
            (stranded & reached & left, "no open street leads from {sites} back to where a vehicle could come from"),
        )
        if sites.any()
    ]
    if len(customers) > 1 and len(bases) == 1 and stranded.all():
        return f"no open street joins {ids[bases[0]]} to any customer in both directions"
    count = int(stranded.sum())
    return f"{count} {'customer is' if count == 1 else 'customers are'} cut off: {'; '.join(causes)}" if count else None
