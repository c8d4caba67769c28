"""The public surface: a line for each thing that users may rely on. `python -m tests.surface` prints it."""

import dataclasses
import inspect
import typing

import typer

import ifc_evac
from ifc_evac import flow
from ifc_evac.cli import app
from ifc_evac.commands.solve import FlowModel
from ifc_evac.results import studies
from ifc_evac.results.records import Results

ONE_FLOOR = ("recursion", "linear", "francis", "two_piece")


def _arguments(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            yield from (
                f"{name}({key}=)" for key in inspect.signature(ifc_evac.analyze).parameters if key != "model"
            )
        elif each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({each.name}=)"
            if each.kind is not each.KEYWORD_ONLY:
                yield f"{name}({each.name} at {place})"
            if each.default is not each.empty:
                yield f"{name}({each.name} optional)"


def _members(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _arguments(name, thing)
    elif dataclasses.is_dataclass(thing):
        yield from (f"{name}.{f.name}" for f in dataclasses.fields(thing) if not f.name.startswith("_"))


def _fields(name, record):
    for key, kind in typing.get_type_hints(record).items():
        yield f"{name}.{key}"
        for inner in filter(dataclasses.is_dataclass, (kind, *typing.get_args(kind))):
            yield from _fields(f"{name}.{key}", inner)


def public_names():
    """Each public class, function and property, by its full name."""
    things = {f"{m.__name__}.{name}": getattr(m, name) for m in (ifc_evac, flow) for name in m.__all__}
    things |= {f"ifc_evac.flow.one_floor.{name}": getattr(flow.one_floor, name) for name in ONE_FLOOR}
    for name, thing in list(things.items()):
        if hasattr(thing, "write"):
            things[f"{name}.write"] = thing.write
    for name in ("constant", "linear", "from_points", "fitted"):
        things[f"ifc_evac.flow.Capacity.{name}"] = getattr(flow.Capacity, name)
    return things | {
        "ifc_evac.Analysis.network": ifc_evac.Analysis.network,
        "ifc_evac.flow.Solution.arc_persons": flow.Solution.arc_persons,
        "Results.passes": Results.passes,
        "Results.to_json": Results.to_json,
    }


def surface():
    lines = {line for name, thing in public_names().items() for line in _members(name, thing)}
    for name, command in typer.main.get_command(app).commands.items():
        lines |= {f"ifc-evac {name} {flag}" for each in command.params for flag in each.opts if "--" in flag}
    lines |= {f"ifc-evac solve --model {model}" for model in FlowModel}
    for record in (Results, studies.Changes, *studies.StudyResults.__subclasses__()):
        lines |= set(_fields(f"json {record.__name__}", record))
    return lines


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
