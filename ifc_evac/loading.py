"""From IFC files and a user's corrections to a case: a building with its people."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import combinations, starmap
from pathlib import Path
from typing import Any

from ifc_evac.building.corrections import Corrections
from ifc_evac.building.country import other_country
from ifc_evac.building.evidence import Notice, Ref
from ifc_evac.building.records import Building
from ifc_evac.building.survey import Survey
from ifc_evac.building.uses import UseTable
from ifc_evac.errors import InputError, NoExitError
from ifc_evac.files import StrPath, StrPaths, protect_inputs
from ifc_evac.ifc.federation.reading import Federation, read_files
from ifc_evac.ifc.location import read_location
from ifc_evac.ifc.source import Source
from ifc_evac.layout.infer import infer_building
from ifc_evac.phrases import Stage
from ifc_evac.population.case import Case
from ifc_evac.population.loads import head_counts
from ifc_evac.population.placing import populate
from ifc_evac.routes.checker import check_routes
from ifc_evac.routes.graph import RouteGraph
from ifc_evac.routes.travel import Travel
from ifc_evac.rules import RULE_CODES
from ifc_evac.rules.code import Code
from ifc_evac.scenario import Scenario, read_scenario, resolve
from ifc_evac.scenario.fire import match_fire
from ifc_evac.scenario.form import scenario_form
from ifc_evac.scenario.model_settings import BuildingInput, ModelSettings, taken_from_model
from ifc_evac.scenario.numbered_labels import refuse_numbered_labels
from ifc_evac.scenario.rules_file import is_rules_file, read_code

Progress = Callable[[str], None]
LayOut = Callable[[Federation, Corrections, UseTable], RouteGraph]


def silent(stage: str) -> None:
    """The progress callback of those who want to hear of no `stage`."""


@dataclass(frozen=True, eq=False)
class Model:
    """The `case` that the `files` show with a `scenario`, and the `notices` of all that was assumed."""

    files: Federation
    scenario: Scenario
    code: Code
    corrections: Corrections
    case: Case
    notices: tuple[Notice, ...]
    options: Mapping[str, Any] = field(default_factory=dict)  # the settings that were given as options
    route_checker: Callable[..., Iterable[Notice]] = check_routes  # an editor's remembers its last answer

    @property
    def source(self) -> Source:
        """The first file. It gives the coordinates, and the default names of the outputs."""
        return next(iter(self.files.sources.values()))

    @property
    def survey(self) -> Survey:
        """What all its files state."""
        return self.files.survey

    @property
    def name(self) -> str:
        """The names of all its files."""
        return " + ".join(self.files.sources)

    @property
    def building(self) -> Building:
        """The fabric."""
        return self.case.building

    @property
    def stored_settings(self) -> list[str]:
        """The sentence that lists the settings and files taken from the model, if any were."""
        return taken_from_model(self.scenario)

    def form(self) -> dict[str, object]:
        """What a page needs to save its scenario with a user's changes."""
        return scenario_form(self.scenario, self.options, self.source.path)

    def check_routes(self, travel: Travel) -> list[Notice]:
        """Warnings about whatever the routes of this `travel` meet."""
        routes = list(travel.in_use(lambda ref: self.corrections.of(ref.id).is_passable))
        named = {ref.id for notice in self.notices for ref in notice.involves}
        return list(
            self.route_checker(routes, self.survey, self.building, self.corrections.of_fabric(), named)
        )

    def require_exit(self) -> None:
        """Raises NoExitError if nothing leads to safety."""
        if self.building.no_exit:
            is_misfit = any(notice.code == "files_misaligned" for notice in self.notices)
            cause = " The files do not seem to line up, which may be the cause." if is_misfit else ""
            raise NoExitError(f"{self.name}: {self.building.no_exit}{cause}")

    def protect_inputs(self, outputs: Iterable[Path]) -> None:
        """Raises OutputError if one of the `outputs` is a file that was read."""
        models = (source.path for source in self.files.sources.values())
        inputs = [path for path in (*models, *self.scenario.files, self.code.file) if path]
        protect_inputs(inputs, outputs)


def load_model(
    model: StrPaths,
    scenario_path: StrPath | None = None,
    code: str | None = None,
    *,
    assume_stairs: bool = True,
    progress: Progress = silent,
) -> Model:
    """Reads a `model`, lays it out and fills it with people. The arguments are as for `analyze`."""
    if not isinstance(scenario_path, str | os.PathLike | None):
        raise InputError("Only analyze takes a list of scenarios. Give the path of one scenario file.")
    (loaded,) = load_models(model, scenario_path, code, assume_stairs=assume_stairs, progress=progress)
    if not loaded.case.settings.each_exit_lost:
        return loaded
    message = "each_exit_lost has no effect here, so no exit is lost. Only analyze applies it."
    return replace(loaded, notices=(Notice("correction_unused", message), *loaded.notices))


def lay_out(files: Federation, fabric: Corrections, uses: UseTable) -> RouteGraph:
    """The graph of the building that the `files` show, with the corrections of its `fabric` and `uses`."""
    return RouteGraph(infer_building(files.survey.of_fabric(), fabric, uses))


def load_models(
    model: StrPaths,
    scenario: StrPaths | None,
    code: str | None,
    *,
    assume_stairs: bool,
    progress: Progress,
    read: Callable[[list[Path]], Federation] = read_files,
    lay_out: LayOut = lay_out,
) -> list[Model]:
    """As `load_model`, for each file of `scenario`. An editor gives its own `read` and `lay_out`."""
    paths = _paths(model, "IFC")
    given = [] if scenario is None else _scenarios(_paths(scenario, "scenario"))
    if code and not is_rules_file(code):
        code = read_code(code).name  # a mistyped name is refused before the slow reading
    progress("Reading the model")
    files = read(paths)
    stored = ModelSettings(list(starmap(BuildingInput, files.building_inputs())))
    scenarios = [
        stored.under(_with_options(one, code, assume_stairs)) for one in given or [stored.own_scenario()]
    ]
    codes = [read_code(one.settings.code or RULE_CODES[0], one.uses) for one in scenarios]
    options: dict[str, Any] = {} if assume_stairs else {"assume_stairs": False}
    if code:
        options["code"] = codes[0].file.absolute() if codes[0].file else codes[0].name
    models = [
        _populated(files, one, rules, progress, lay_out) for one, rules in zip(scenarios, codes, strict=True)
    ]
    return [replace(one, options=options) for one in models]


def _with_options(scenario: Scenario, code: str | None, assume_stairs: bool) -> Scenario:
    if code:
        scenario = replace(
            scenario, settings=replace(scenario.settings, code=code), given=scenario.given | {"code"}
        )
    if not assume_stairs:
        scenario = replace(scenario, settings=replace(scenario.settings, assume_stairs=False))
    return scenario


def _paths(given: StrPaths, kind: str) -> list[Path]:
    paths = [Path(given)] if isinstance(given, str | os.PathLike) else [Path(path) for path in given]
    if not paths:
        raise InputError(f"The list of {kind} files is empty. Name at least one.")
    return paths


def _scenarios(paths: list[Path]) -> list[Scenario]:
    scenarios = [read_scenario(path) for path in paths]
    for first, second in combinations(paths, 2):
        if first.samefile(second):
            raise InputError(f"The scenario {second} is given twice. Name each file once.")
    return scenarios


def _populated(
    files: Federation, scenario: Scenario, rules: Code, progress: Progress, lay_out: LayOut
) -> Model:
    survey = files.survey
    progress(Stage("Finding floors, doors, stairs and exits", 0.25))
    graph, corrections, remarks = _corrected(files, scenario, lay_out)
    building = graph.building
    if scenario.fire:
        corrections = replace(corrections, fire=match_fire(scenario.fire, building.spaces))
    counts, guesses = head_counts(building, survey, corrections, scenario.uses, rules.load_factors)
    population = populate(graph, counts, corrections)
    notices = (*remarks, *building.notices, *guesses, *population.notices)
    if not scenario.settings.code:
        locations = [read_location(source.file) for source in files.sources.values()]
        names = (f"{space.ref.name} {space.ref.long_name}" for space in survey.spaces)
        notices += tuple(other_country(locations, names, scenario.uses, rules.name))
    return Model(files, scenario, rules, corrections, Case(graph, population, corrections.settings), notices)


def _corrected(
    files: Federation, scenario: Scenario, lay_out: LayOut
) -> tuple[RouteGraph, Corrections, tuple[Notice, ...]]:
    """Derived floors, assumed passages and each element's storey are known only after the layout.

    So the scenario is matched again then. Only if that changes the fabric is the layout repeated.
    """
    survey, selector = files.survey, cache(files.select)
    fabric = resolve(scenario, survey.refs, survey.inputs, selector, complete=False)[0].of_fabric()
    graph = lay_out(files, fabric, scenario.uses)
    refs = {ref.id: ref for ref in (*survey.refs, *graph.building.refs) if ref.kind != "other"}

    def without_entries() -> list[Ref]:
        bare = replace(scenario, changes=(), connections=())
        plain = resolve(bare, survey.refs, survey.inputs, selector, complete=False)[0].of_fabric()
        return (graph if plain == fabric else lay_out(files, plain, scenario.uses)).building.refs

    refuse_numbered_labels(scenario, list(refs.values()), selector, without_entries)
    corrections, notices = resolve(scenario, list(refs.values()), survey.inputs, selector, complete=True)
    if corrections.of_fabric() != fabric:
        graph = lay_out(files, corrections.of_fabric(), scenario.uses)
    return graph, corrections, notices
