"""A relief plan for a coordinator: a loading list for each vehicle, the score by term, and who is left out."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ..hybrid.result import Result
from ..instances.instance import Json
from ..instances.relief.instance import Relief
from .text import figure, long_table, table

MOST_UNMET_SHOWN = 20


def relief_lines(instance: Relief, result: Result) -> list[str]:
    assert result.plan is not None
    metrics = result.metrics
    terms = [[name.replace("_", " "), f"{value:.2f}"] for name, value in (metrics["score"] or {}).items()]
    blocks = [
        _trip_lines(result.plan["trips"]),
        table([["score by term", "points"], *terms], "<>") if terms else [],
        table([*_figures(instance, metrics), *_evolution(result)], "<<"),
        _unmet_lines(metrics["unmet_needs"]),
        _dominance_lines(metrics["dominant_supply"]),
    ]
    return [line for block in blocks if block for line in ("", *block)][1:]


def _trip_lines(trips: list[Json]) -> list[str]:
    rows = [["vehicle", "destination", "road", "kg", "full", "litres", "minutes", "load"]]
    for trip in trips:
        way, load = [trip["vehicle"], trip["destination"], trip["road"]], _amounts(trip["load"]) or "(empty)"
        driving = _short(trip.get("litres")), _short(trip.get("minutes"))
        rows.append([*way, figure(trip["kg"]), _share(trip.get("utilisation")), *driving, load])
    return long_table(rows, "<<<>>>><")


def _figures(instance: Relief, metrics: Json) -> Iterator[list[str]]:
    yield ["disaster", instance.disaster or "not given"]
    yield ["fleet utilisation", f"{_share(metrics['utilisation'])}, {figure(metrics['kg'])} kg"]
    yield ["coverage", _share(metrics["coverage"])]
    yield ["kg per litre", _short(metrics["kg_per_litre"])]
    yield ["priority per unit", _short(metrics["mean_priority"], 2)]
    yield ["repeated destinations", ", ".join(metrics["repeated_destinations"]) or "none"]
    yield ["stays in stock", _amounts(metrics["stock_left"]) or "no stock is given"]
    yield ["gets nothing", ", ".join(metrics["get_nothing"]) or "nobody"]
    for label, key in (("out of reach", "unreachable_destinations"), ("no usable road", "stranded_vehicles")):
        if metrics[key]:
            yield [label, ", ".join(metrics[key])]


def _evolution(result: Result) -> Iterator[list[str]]:
    last = result.convergence[-1] if result.convergence else {}
    if "generation" in last:
        yield ["generations", f"{last['generation']}, the last gain in {last['converged_at']}"]
        yield ["gain per generation", _short(last["improvement_rate"], 2)]
        yield ["last generation", f"mean score {_short(last['mean'])}, diversity {_short(last['diversity'])}"]


def _unmet_lines(unmet: dict[str, Json]) -> list[str]:
    if not unmet:
        return []
    total: Counter[str] = Counter()
    for lacking in unmet.values():
        total.update(lacking)
    rows = [[town, _amounts(lacking)] for town, lacking in list(unmet.items())[:MOST_UNMET_SHOWN]]
    if len(unmet) > len(rows):
        rows.append(["...", f"and {len(unmet) - len(rows)} more, which --out and --json give"])
    return table([["unmet needs", _amounts(total)], *([f"  {town}", text] for town, text in rows)], "<<")


def _dominance_lines(supply: str | None) -> list[str]:
    if supply is None:
        return []
    return [
        f"The vehicles are filled with {supply}: it has most priority per kg, and nothing limits it.",
        'Give the supplies a "stock" or the destinations "needs" to get mixed loads.',
    ]


def _amounts(units: Mapping[str, float]) -> str:
    return ", ".join(f"{figure(count)} {supply}" for supply, count in units.items())


def _share(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}"


def _short(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"
