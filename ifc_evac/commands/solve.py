"""`ifc-evac solve`: the flow models on a network file."""

from __future__ import annotations

import json
import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ifc_evac.commands.options import Exact, TimeLimit, TimeStep
from ifc_evac.errors import InputError

if TYPE_CHECKING:
    from ifc_evac.flow import Network, Solution

FORMAT_VERSION = 1
_DECIMALS = 4  # flows are checked to 0.00001 persons, so further digits are noise


class FlowModel(StrEnum):
    """The choices of `solve --model`."""

    MINIMAX = "minimax"
    TURNSTILE = "turnstile"
    MAXIMUM_FLOW = "maximum-flow"
    GREEDY = "greedy"
    NEAREST_EXIT = "nearest-exit"
    ONE_FLOOR = "one-floor"
    CONTINUOUS = "continuous"


_OPTIONS_OF = {
    FlowModel.MINIMAX: {"--exact", "--time-limit"},
    FlowModel.TURNSTILE: {"--horizon", "--exact", "--time-limit"},
    FlowModel.MAXIMUM_FLOW: {"--horizon", "--exact", "--time-limit"},
    FlowModel.GREEDY: {"--force"},
    FlowModel.NEAREST_EXIT: set(),
    FlowModel.ONE_FLOOR: {"--horizon"},
    FlowModel.CONTINUOUS: {"--horizon"},
}
_FINDING_LOADS = (FlowModel.MAXIMUM_FLOW, FlowModel.ONE_FLOOR, FlowModel.CONTINUOUS)


def solve(
    network_file: Annotated[Path, typer.Argument(help="A network in JSON.", metavar="NETWORK")],
    model: Annotated[
        FlowModel, typer.Option("--model", case_sensitive=False, help="The question to answer.")
    ] = FlowModel.MINIMAX,
    horizon: Annotated[
        float | None,
        typer.Option(
            "--horizon",
            metavar="SECONDS",
            help="Time allowed, for maximum-flow, one-floor, continuous or turnstile.",
        ),
    ] = None,
    exact: Exact = False,
    force: Annotated[bool, typer.Option("--force", help="Run greedy where it may miss the optimum.")] = False,
    time_step: TimeStep = None,
    time_limit: TimeLimit = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the full result as JSON.")] = False,
) -> None:
    """Solve a flow model on a network that you wrote or exported."""
    given = {
        "--horizon": horizon is not None,
        "--exact": exact,
        "--force": force,
        "--time-limit": time_limit is not None,
    }
    for option, is_given in given.items():
        if is_given and option not in _OPTIONS_OF[model]:
            takers = " or ".join(other for other, options in _OPTIONS_OF.items() if option in options)
            raise InputError(f"{option} does not apply to {model}. Leave it out, or use --model {takers}.")

    from ifc_evac import flow
    from ifc_evac.flow.one_exit import OneExit

    network = flow.read_network(network_file)
    if model in _FINDING_LOADS:
        if horizon is None:
            raise InputError(f"The {model} model needs the time allowed. Give --horizon SECONDS.")
        if model is FlowModel.CONTINUOUS:
            _show(_continuous_result(network, horizon, time_step), as_json)
            return
        if model is FlowModel.ONE_FLOOR:
            found = OneExit.of(network).discrete(horizon, time_step)
        else:
            found = flow.maximum_flow(network, horizon, time_step_s=time_step, time_limit_s=time_limit)
    elif not network.persons:
        raise InputError(f'{network_file} has nobody in it. List the people under "groups".')
    elif model is FlowModel.MINIMAX:
        found = flow.minimax(network, time_step_s=time_step, exact=exact, time_limit_s=time_limit)
    elif model is FlowModel.TURNSTILE:
        found = flow.turnstile(network, horizon_s=horizon, time_step_s=time_step, time_limit_s=time_limit)
    elif model is FlowModel.GREEDY:
        found = flow.greedy(network, time_step_s=time_step, force=force)
    else:
        found = flow.nearest_exit(network, time_step_s=time_step)
    _show(_result(model, network, found), as_json)


def _show(result: dict[str, Any], as_json: bool) -> None:
    if as_json:
        typer.echo(json.dumps(result, indent=2))
        return
    rows = _continuous_rows(result) if result["model"] == FlowModel.CONTINUOUS else _rows(result)
    rows = [("Model", result["model"]), ("Method", result["method"]), *rows]
    width = max(len(label) for label, _ in rows)
    lines = [f"{label:<{width}}  {value}" for label, value in rows]
    typer.echo("\n".join([*lines, *(f"Note: {note}" for note in result["notes"])]))


def _rounded(value: float) -> float:
    return round(float(value), _DECIMALS)


def _result(model: FlowModel, network: Network, found: Solution) -> dict[str, Any]:
    groups = [(group.node, group.persons) for group in network.groups]
    if model in _FINDING_LOADS:
        groups = list(found.start_loads.items())
    return {
        "format_version": FORMAT_VERSION,
        "model": model.value,
        "method": found.method,
        "time_step_s": found.time_step_s,
        "persons": _rounded(found.persons),
        "evacuation_time_s": _rounded(found.evacuation_time_s),
        "lower_bound_s": None if found.lower_bound_s is None else _rounded(found.lower_bound_s),
        "total_time_person_s": _rounded(found.total_time_person_s),
        "walking_person_m": _rounded(found.walking_person_m),
        "ties_exact": found.ties_exact,
        "notes": list(found.notes),
        "groups": [
            {
                "node": node,
                "persons": _rounded(persons),
                "evacuation_time_s": _rounded(time) if persons else None,
            }
            for (node, persons), time in zip(groups, found.group_times_s, strict=True)
        ],
        "arcs": [
            {"from": arc.tail, "to": arc.head, "persons": _rounded(persons)}
            for arc, persons in zip(network.arcs, found.arc_persons, strict=True)
        ],
        "outside_by_step": [_rounded(persons) for persons in found.outside_by_step],
    }


def _rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    from ifc_evac.flow import OUTSIDE

    rows = [
        ("Time step", f"{result['time_step_s']:g} s"),
        ("People", f"{result['persons']:.1f}"),
        ("Evacuation time", f"{result['evacuation_time_s']:g} s"),
    ]
    if result["lower_bound_s"] is not None:
        rows.append(("Lower bound", f"{result['lower_bound_s']:g} s"))
    if result["persons"]:
        rows.append(("Mean time inside", f"{result['total_time_person_s'] / result['persons']:.1f} s"))
    if result["model"] in _FINDING_LOADS:
        rows += [
            (f"Start at {g['node']}", f"{g['persons']:.1f} people") for g in result["groups"] if g["persons"]
        ]
    exits = [arc for arc in result["arcs"] if arc["to"] == OUTSIDE]
    return rows + [(f"Exit from {arc['from']}", f"{arc['persons']:.1f} people") for arc in exits]


def _continuous_result(network: Network, horizon_s: float, time_step_s: float | None) -> dict[str, Any]:
    """The time step only spaces the samples of the exit rate."""
    from ifc_evac.flow.discretise import check_steps, check_time_step
    from ifc_evac.flow.one_exit import OneExit
    from ifc_evac.flow.time_step import step_for

    floor = OneExit.of(network)
    found, method = floor.continuous(horizon_s)
    step_s = step_for(horizon_s) if time_step_s is None else time_step_s
    check_time_step(step_s)
    check_steps(found.horizon / step_s, step_s)
    times = [n * step_s for n in range(math.ceil(round(found.horizon / step_s, 6)))] + [found.horizon]
    return {
        "format_version": FORMAT_VERSION,
        "model": FlowModel.CONTINUOUS.value,
        "method": method,
        "persons": _rounded(found.persons),
        "evacuation_time_s": _rounded(horizon_s),
        "dual_persons": _rounded(found.dual_value),
        "switch_s": _rounded(found.switch),
        "notes": list(floor.notes),
        "exit_rate": [{"time_s": _rounded(t), "persons_per_s": _rounded(found.rate(t))} for t in times],
    }


def _continuous_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [
        ("People", f"{result['persons']:.1f}"),
        ("Dual value", f"{result['dual_persons']:.1f}"),
        ("Evacuation time", f"{result['evacuation_time_s']:g} s"),
    ]
    if result["switch_s"]:
        rows.append(("Rising piece binds from", f"{result['switch_s']:.1f} s"))
    ends = result["exit_rate"][0], result["exit_rate"][-1]
    return rows + [
        (f"Exit rate at {e['time_s']:g} s", f"{e['persons_per_s']:.2f} people a second") for e in ends
    ]
