"""`ifc-evac export`: a building's network, for `solve` or a graph tool."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ifc_evac.commands import options
from ifc_evac.commands.console import Stages, show, show_file_faults
from ifc_evac.errors import InputError

if TYPE_CHECKING:
    from ifc_evac.building.people import Population


def export(
    model: options.Model,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", metavar="FILE", help="A .json or .graphml file; by default ./<stem>-evac/network.json."
        ),
    ] = None,
    scenario: options.Scenario = None,
    code: options.Code = None,
    no_assumed_stairs: options.NoAssumedStairs = False,
) -> None:
    """Write the building's static network as JSON or GraphML."""
    from ifc_evac.analysis import default_folder
    from ifc_evac.files import write_together
    from ifc_evac.flow import network_graphml, network_json
    from ifc_evac.loading import load_model
    from ifc_evac.network.build import build_network

    path = out or default_folder(model[0]) / "network.json"
    if path.suffix.casefold() not in (".json", ".graphml"):
        raise InputError(f"The format of {path} is not known. End its name in .json or .graphml.")
    own = options.only_scenario(scenario)
    loaded = load_model(model, own, code, assume_stairs=not no_assumed_stairs, progress=Stages())
    loaded.require_exit()
    loaded.protect_inputs([path])
    network = build_network(loaded.case).network
    description = _who_is_in(loaded.case.population)
    is_json = path.suffix.casefold() == ".json"
    text = network_json(network, description) if is_json else network_graphml(network)
    write_together({path: text.encode()})
    show_file_faults(loaded.notices)
    if trapped := loaded.case.population.trapped:
        show([f"TRAPPED: {trapped:g} people have no way out and are not in the network. See inspect."])
    size = f"{len(network.nodes)} nodes, {len(network.arcs)} arcs, {network.persons:.0f} people"
    show([*loaded.stored_settings, description, f"Written: {path} ({size})"])


def _who_is_in(population: "Population") -> str:
    """How many of the `population` are in the network, and why the others are not."""
    from ifc_evac.scenario.picking import listing

    words = f"The network holds {population.walking:.0f} of the building's {population.total:.0f} people."
    safe = [own for own in population.occupants if own.count.value - own.trapped - own.walking >= 0.5]
    if safe:
        persons = population.total - population.trapped - population.walking
        spaces = listing([own.space.ref.label for own in safe])
        words += f" {persons:.0f} are left out because they start in a place of safety: {spaces}."
    if population.trapped:
        words += f" {population.trapped:g} are left out because they have no way out."
    return words
