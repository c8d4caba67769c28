"""What all studies of a model share: the analysis that they start from, and the files that they write."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypedDict, TypeVar

from ifc_evac import __version__
from ifc_evac.errors import InputError
from ifc_evac.files import StrPath, StrPaths, write_together
from ifc_evac.phrases import Stage
from ifc_evac.results.records import FORMAT_VERSION
from ifc_evac.results.studies import StudyResults
from ifc_evac.studies.solving import Solver, times_of

if TYPE_CHECKING:
    from ifc_evac.analysis import Analysis

Answer = TypeVar("Answer", bound=StudyResults)

LONGEST_TIME_S = 86_400.0  # as for the delays of a scenario


class Options(TypedDict, total=False):
    """The keywords of `analyze`."""

    scenario: StrPath | None
    code: str | None
    exact: bool
    assume_stairs: bool
    time_step_s: float | None
    time_limit_s: float | None
    progress: Callable[[str], None]


def require_range(value: float, low: float, high: float, what: str, unit: str = "") -> None:
    """Raises InputError unless `value` is a number from `low` to `high`. `what` and `unit` word the error."""
    if isinstance(value, bool) or not isinstance(value, int | float) or math.isnan(value):
        raise InputError(f"{what} must be a number, not {value!r}.")
    if not low <= value <= high:
        raise InputError(f"{what} must be from {low:,.10g} to {high:,.10g}{unit}, not {value:g}.")


class Baseline:
    """The analysis of a `model` as it is, with the `options` of `analyze`. A study varies its `case`."""

    def __init__(self, model: StrPaths, options: Options) -> None:
        # Helper processes import this module, and have no use for the geometry kernel.
        from ifc_evac.analysis import analyze_model
        from ifc_evac.loading import load_model, silent

        if unknown := options.keys() - Options.__annotations__.keys():
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        self.progress = options.get("progress", silent)
        self.model = load_model(
            model,
            options.get("scenario"),
            options.get("code"),
            assume_stairs=options.get("assume_stairs", True),
            progress=self.progress,
        )
        self.case, self.building = self.model.case, self.model.building
        exact, time_step_s, time_limit_s = (
            options.get("exact", False),
            options.get("time_step_s"),
            options.get("time_limit_s"),
        )
        started = time.monotonic()
        self.analysis = analyze_model(self.model, exact, time_step_s, time_limit_s, self.progress)
        self.solve_s = time.monotonic() - started  # a guess at the cost of one more solve
        self.egress, self.flows = self.analysis._solved.egress, self.analysis._solved.flows
        self.solver = Solver(time_step_s or self.case.settings.time_step_s, exact, time_limit_s)
        self.times = times_of(self.case.population, self.egress, self.flows)

    def require_walkers(self) -> None:
        """Raises InputError if nobody has a way out and needs it."""
        if not self.case.population.walking:
            cause = "Everybody in it is trapped" if self.times.trapped_occupants else "Nobody is in it"
            raise InputError(
                f"{self.model.name}: {cause}, so there is no evacuation to study. "
                "`ifc-evac inspect` shows the head counts and the ways out."
            )

    def counter(self, what: str, total: int) -> Callable[[int], None]:
        """Reports progress about ten times."""
        self.progress(f"{what}: 0 of {total}")
        told = 0

        def done(count: int) -> None:
            nonlocal told
            if count - told >= total / 10:
                told = count
                self.progress(Stage(f"{what}: {count} of {total}", count / total))

        return done

    def header(self, study: str) -> dict[str, Any]:
        """The fields of StudyResults."""
        results = self.analysis.results
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "study": study,
            "input": results.input,
            "baseline": self.times,
            "warnings": results.warnings,
        }


@dataclass(frozen=True, eq=False)
class Study(Generic[Answer]):
    """The result of a study.

    Attributes:
        results: What the study's JSON file holds, as records.
        analysis: The `Analysis` of the unchanged building.
    """

    results: Answer
    analysis: Analysis = field(repr=False)
    _more_files: Callable[[Path], Mapping[str, bytes]] = field(default=lambda folder: {}, repr=False)

    def write(self, out: StrPath | None = None, *, units: str = "metric") -> list[Path]:
        """Writes the study's JSON file and its report, and returns their paths.

        Args:
            out: The folder, by default ./<stem>-evac.
            units: "metric" or "imperial", for the report.
        """
        from ifc_evac.analysis import default_folder
        from ifc_evac.report.writers.study_pages import study_page

        analysis, name = self.analysis, self.results.study
        model = analysis._model
        folder = default_folder(model.source.path) if out is None else Path(out)
        files = {
            f"{name}.json": self.results.to_json().encode(),
            f"{name}.html": study_page(analysis._report(), self.results, units).encode(),
            **self._more_files(folder),
        }
        contents = {folder / file: data for file, data in files.items()}
        model.protect_inputs(contents)
        write_together(contents)
        return list(contents)
