"""The pipeline: model, building, network, flows, results, files."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import count
from pathlib import Path

from ifc_evac.cores import beside
from ifc_evac.design_scenarios import governing
from ifc_evac.errors import OutputError
from ifc_evac.files import StrPath, StrPaths, read_bytes, write_together
from ifc_evac.flow import Network, evacuate
from ifc_evac.ifc.copies import is_unedited_copy
from ifc_evac.ifc.north import north
from ifc_evac.ifc.result_sets import result_sets
from ifc_evac.ifc.source import MAX_FILE_BYTES, Source
from ifc_evac.ifc.write import with_property_sets
from ifc_evac.loading import Model, Progress, load_models, silent
from ifc_evac.network.build import build_network
from ifc_evac.phrases import Stage
from ifc_evac.report.content import Report
from ifc_evac.report.findings import findings
from ifc_evac.report.outputs import report_files
from ifc_evac.results.collect import collect, with_checks
from ifc_evac.results.doubts import with_doubts_ranked
from ifc_evac.results.exhibits import Exhibits
from ifc_evac.results.margins import with_margins
from ifc_evac.results.records import InputFile, OtherFile, Results
from ifc_evac.results.solved import Solved
from ifc_evac.routes.travel import Travel
from ifc_evac.rules.checks.safe_egress_time import safe_egress_time
from ifc_evac.rules.review import Review, review
from ifc_evac.rules.subject import Subject


@dataclass(frozen=True, eq=False)
class Analysis:
    """The result of `analyze`.

    Attributes:
        results: What results.json holds, as records.
    """

    results: Results
    _model: Model = field(repr=False)
    _solved: Solved = field(repr=False)
    _review: Review = field(repr=False)
    _exhibits: Callable[[], Exhibits] = field(repr=False)

    @property
    def network(self) -> Network:
        """The network that was solved, for use with `ifc_evac.flow`."""
        return self._solved.egress.network

    def write(
        self,
        out: StrPath | None = None,
        *,
        in_place: bool = False,
        formats: Sequence[str] = (),
        units: str = "metric",
        sheet_size: str | None = None,
    ) -> list[Path]:
        """Writes results.json, the model with its results and report.html; returns their paths.

        Args:
            out: The folder, by default ./<stem>-evac.
            in_place: Write the results into the input files too.
            formats: Further forms of the report: any of "pdf", "csv" and "bcf".
            units: "metric" or "imperial", for the report.
            sheet_size: The paper of the PDF sheets, such as "A1". None is A3, or 11x17 in imperial units.
        """
        model, building = self._model, self._model.building
        folder = default_folder(model.source.path) if out is None else Path(out)
        refs = (*model.files.copies, building.ref, *building.refs)
        copies = dict(zip(_copy_paths(folder, model), model.files.sources.items(), strict=True))
        own_inputs = {copy for copy, (_, source) in copies.items() if _is_file_of(source, copy)}
        if own_inputs and not in_place:
            raise OutputError(
                f"{min(own_inputs)} is the input. "
                "Choose another folder with --out, or allow it with --in-place."
            )
        model.protect_inputs(copy for copy in copies if copy not in own_inputs)

        def data_files() -> tuple[dict[Path, bytes], dict[Path, bytes]]:
            """The results and the copies of the model, and then the input files that get the results."""
            contents, inputs = {folder / "results.json": self.results.to_json().encode()}, {}
            for copy, (name, source) in copies.items():
                sets = result_sets(building, self.results, (ref for ref in refs if ref.file == name))
                contents[copy] = with_property_sets(source, sets)
                if in_place:
                    data = with_property_sets(source, sets, zipped=True) if source.is_zip else contents[copy]
                    inputs[copy if copy in own_inputs else source.path] = data
            return contents, inputs

        with beside(data_files) as written:
            reports = self._report_files(formats, units, sheet_size)
            contents, inputs = written()
        if in_place:
            for source in model.files.sources.values():
                _require_unchanged(source)
        contents |= {folder / name: data for name, data in reports.items()}
        model.protect_inputs(path for path in contents if path not in copies)
        contents |= inputs
        write_together(
            contents,
            users_files=inputs,
            is_model_copy=lambda path: is_unedited_copy(copies[path][1], path),
        )
        return list(contents)

    def _report_files(self, formats: Sequence[str], units: str, sheet_size: str | None) -> dict[str, bytes]:
        return report_files(
            self._report(),
            self._solved,
            self._exhibits,
            lambda: north(self._model.source.file),
            formats=formats,
            units=units,
            sheet_size=sheet_size,
        )

    def _report(self) -> Report:
        model = self._model
        return Report(self._solved, self.results, model.corrections, model.scenario.uses, model.form())


def _copy_paths(folder: Path, model: Model) -> Iterator[Path]:
    """<stem>.ifc for each file of the `model`. A stem that an earlier file has gets a number."""
    stems = [source.path.stem for source in model.files.sources.values()]
    folded = [stem.casefold() for stem in stems]  # some file systems ignore the case of names
    for place, stem in enumerate(stems):
        if stem.casefold() in folded[:place]:
            stem = next(name for n in count(2) if (name := f"{stem}-{n}").casefold() not in folded)
            folded.append(stem.casefold())
        yield folder / f"{stem}.ifc"


def _is_file_of(source: Source, path: Path) -> bool:
    return path.exists() and source.path.exists() and path.samefile(source.path)


def _require_unchanged(source: Source) -> None:
    if hashlib.sha256(read_bytes(source.path, "IFC file", MAX_FILE_BYTES)).hexdigest() != source.sha256:
        raise OutputError(
            f"{source.path} has changed since it was read, so nothing was written. Analyse it again."
        )


def default_folder(model: Path) -> Path:
    """The output folder for the file `model` if none is given: ./<stem>-evac."""
    return Path(f"{model.stem}-evac")


def analyze(
    model: StrPaths,
    *,
    scenario: StrPaths | None = None,
    code: str | None = None,
    exact: bool = False,
    assume_stairs: bool = True,
    time_step_s: float | None = None,
    time_limit_s: float | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Finds the evacuation times of a model and checks it against a code. It writes nothing.

    Args:
        model: The path of an .ifc or .ifczip file, or a list of those that make up one building.
        scenario: The path of a scenario file, or a list of them. The worst gives the results.
            None takes the one that the model names, if any.
        code: A code's name, or the path of a rules file. None takes the scenario's, the model's or ibc-2021.
        exact: Search until the shortest time equals its lower bound.
        assume_stairs: Assume a stair between stacked stair rooms that have none.
        time_step_s: In seconds. None takes the scenario's, or chooses one.
        time_limit_s: The seconds after which the search stops. None is 60, or 600 if `exact`.
        progress: Called with a few words as each stage starts.
    """
    loaded = load_models(model, scenario, code, assume_stairs=assume_stairs, progress=progress)
    return analyze_models(loaded, exact, time_step_s, time_limit_s, progress)


def analyze_models(
    loaded: Sequence[Model],
    exact: bool,
    time_step_s: float | None,
    time_limit_s: float | None,
    progress: Progress,
) -> Analysis:
    """As `analyze`, for the models that were `loaded`, one for each scenario."""

    def solve(one: Model, intact: Review | None) -> Analysis:
        return analyze_model(one, exact, time_step_s, time_limit_s, progress, intact)

    if len(loaded) == 1 and not loaded[0].case.settings.each_exit_lost:
        return solve(loaded[0], None)
    return governing(loaded, solve, progress)


def analyze_model(
    model: Model,
    exact: bool,
    time_step_s: float | None,
    time_limit_s: float | None,
    progress: Progress,
    intact: Review | None = None,
) -> Analysis:
    """Solves and checks a loaded `model`, with the arguments of `analyze`.

    If it has lost an exit, the code's checks are those of the `intact` building: a code discounts an exit
    itself where it wants that.
    """
    model.require_exit()
    case, scenario, code = model.case, model.scenario, model.code
    if time_step_s is None:
        time_step_s = case.settings.time_step_s
    else:
        model = replace(model, options={**model.options, "time_step_s": time_step_s})
    progress(Stage("Measuring walks and capacities", 0.5))
    travel = Travel(case.graph)
    judge = cache(lambda: review(Subject(code, case, travel, scenario.uses, model.corrections)))
    with (
        beside(lambda: model.check_routes(travel)) as route_notices,
        beside(lambda: intact or judge()[0], is_long=not intact) as reviewed,
    ):
        egress = build_network(case)
        progress(Stage("Solving the flows", 0.6))
        flows = evacuate(egress.network, time_step_s=time_step_s, exact=exact, time_limit_s=time_limit_s)
        progress(Stage("Checking the routes and the rules", 0.8))
        notices, found = [*model.notices, *route_notices()], reviewed()
    solved = Solved(case, travel, egress, flows)
    first, *others = (OtherFile(name, source.sha256) for name, source in model.files.sources.items())
    scenario_name = scenario.files[0].name if scenario.files else None
    origin = InputFile(first.name, first.sha256, scenario_name, tuple(others))
    results = collect(origin, solved, notices, code.name, code.load_factors.name)
    results = with_margins(results, solved, model.corrections)
    checks = [*safe_egress_time(solved, model.corrections, results), *found.checks]
    results = with_checks(
        results, checks, found.limits, found.notices, [found.assumption, *model.stored_settings]
    )
    building = replace(results.building, not_judged=found.not_judged, check_on_site=found.on_site)
    results = replace(results, building=building, findings=tuple(one.record for one in findings(results)))
    notices += [*egress.notices, *found.notices]
    return Analysis(with_doubts_ranked(results, solved, notices), model, solved, found, lambda: judge()[1]())
