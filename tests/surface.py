"""All that users' programs and scripts can rely on, one fact a line. Run as a script, it prints them."""

import dataclasses
import inspect
import json
import re
import runpy
from pathlib import Path

import typer.main

PROBLEMS = ("cvrp", "vrp", "vrpsd", "lrp", "lrp2e", "relief")
ATTRIBUTES = {
    "LocalSearch": ("cost", "improve", "repair", "split"),
    "Model": ("pyomo", "instance", "solve", "violations", "text"),
    "Instance": ("name", "problem", "sense", "options", "to_json", "matrix", "demands", "ignored"),
}  # where not all are public


def surface():
    return [*_python(), *_command_line(), *_parameters(), *_requests(), *_variables()]


def _python():
    import routeproof
    from routeproof.instances.options import OPTIONS

    example = {"Instance": routeproof.read(Path(__file__).parents[1] / "instances" / "examples" / "cvrp.json")}
    example["Model"] = routeproof.model(example["Instance"])
    example["LocalSearch"] = routeproof.LocalSearch
    for name in routeproof.__all__:
        thing = getattr(routeproof, name)
        if not inspect.isclass(thing):
            yield from (f"{name}: {each}" for each in _arguments(thing))
        elif name in ATTRIBUTES:
            yield from (f"{name}.{each}" for each in ATTRIBUTES[name] if hasattr(example[name], each))
            yield from _methods(thing, ATTRIBUTES[name])
        elif dataclasses.is_dataclass(thing):
            members = [*(field.name for field in dataclasses.fields(thing)), *vars(thing)]
            yield from (f"{name}.{each}" for each in dict.fromkeys(members) if not each.startswith("_"))
            yield from _methods(thing, [each for each in vars(thing) if not each.startswith("_")])
        else:
            yield f"{name} is a {thing.__base__.__name__}"
    yield from (f"LocalSearch: {each}" for each in _arguments(routeproof.LocalSearch))
    yield from (f"option {name}" for name in OPTIONS)


def _methods(kind, names):
    for name in names:
        if inspect.isfunction(method := getattr(kind, name, None)):
            yield from (f"{kind.__name__}.{name}: {each}" for each in _arguments(method))


def _arguments(function):
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters, 1):
        yield str(each.replace(annotation=each.empty)) + f" in place {place}" * (
            each.kind is each.POSITIONAL_OR_KEYWORD
        )


def _command_line():
    from routeproof.commands.app import app

    program = typer.main.get_command(app)
    for name, command in {"routeproof": program, **program.commands}.items():
        for place, each in enumerate(command.params, 1):
            spelling = "/".join(each.opts + each.secondary_opts) if each.opts[0][0] == "-" else f"argument {place}"
            traits = {
                "VALUE": spelling[0] == "-" and not each.is_flag,
                "repeatable": each.multiple or each.nargs == -1,
                "required": each.required,
                f"= {each.default}": each.default is not None and each.default is not False,
            }
            yield " ".join([name, spelling, *(trait for trait, holds in traits.items() if holds)])


def _parameters():
    from routeproof.hybrid.table import solver_class

    for problem in PROBLEMS:
        for method, parameters in solver_class(problem).parameters().items():
            yield from (f"{problem} {method} --set {field.name}" for field in dataclasses.fields(parameters))


def _requests():
    """The server's own routes, with the parameters that it describes. Those under /page may change."""
    from routeproof.server import api

    described = json.loads(Path(api.__file__).with_name("openapi.json").read_bytes())
    yield "GET /"
    for route in api.ROUTES:
        for method in sorted(route.methods - {"HEAD"}):
            yield f"{method} {route.path}"
            for each in described["paths"][route.path][method.lower()].get("parameters", ()):
                each = described["components"]["parameters"][each["$ref"].split("/")[-1]] if "$ref" in each else each
                yield from [f"{method} {route.path}?{each['name']}"] * (each["in"] == "query" and "explode" not in each)


def _variables():
    """Those of the environment, in the folders that read any."""
    files = [
        file for folder in ("commands", "instances") for file in (Path(__file__).parents[1] / folder).rglob("*.py")
    ]
    names = {name for file in files for name in re.findall(r'"(ROUTEPROOF_\w+)"', file.read_text(encoding="utf-8"))}
    return [f"variable {name}" for name in sorted(names)]


if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_name("conftest.py")))
    print(*surface(), sep="\n")
