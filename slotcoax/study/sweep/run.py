"""Running a sweep: its points, its workers, its progress file and its table."""

import csv
import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from slotcoax.case.drawings import Drawing
from slotcoax.case.keys import changes_the_full_wave_solution
from slotcoax.case.load import CaseLike, as_case
from slotcoax.case.model import Case, own_drawings
from slotcoax.case.tables.rows import is_label
from slotcoax.case.units import in_base_units
from slotcoax.common.defaults import END_TOLERANCE, TIME_LIMIT, WAVE_TOLERANCE
from slotcoax.common.errors import ArgumentError, SlotcoaxError, naming_file
from slotcoax.common.files import PathLike, check_writable
from slotcoax.common.pool import available_cores, check_jobs
from slotcoax.common.record import Document, Progress
from slotcoax.rating.accuracy import Accuracy, TolerancesAndWave, takes_accuracy
from slotcoax.rating.field import solve_field
from slotcoax.rating.hipot import tested_part_warnings
from slotcoax.rating.response import solve_response
from slotcoax.rating.wave import check_ratable, is_solved_in_full_wave
from slotcoax.study.sweep.cluster import run_on_cluster
from slotcoax.study.sweep.isolation import run_locally
from slotcoax.study.sweep.job import Cells, Group, Job
from slotcoax.study.sweep.journal import Journal, open_journal
from slotcoax.study.sweep.points import SweepPoints, sweep_points
from slotcoax.study.sweep.table import Tally, write_table
from slotcoax.study.tuned import TUNED_KEYS, wanted_fraction

_BATCH = 20  # geometries handed to a worker at once
# One time limit covers at most this many points of one section, and this many full-wave solutions among them.
_MOST_POINTS, _MOST_FULL_WAVE = 5000, 16
_ONLY_RATES = re.compile(r"(air|heating)\..*|system\.(safety_factor|vswr|stations\.(\d+\.)?(power|papr))")


@dataclass(frozen=True, eq=False)
class Sweep(Document):
    """A finished sweep. This run solved ``solves`` geometries, and found ``resumed`` points already done.

    ``best`` holds the rows that allow the most PAPR, and ``best_held`` the best of those that reach ``least``.
    ``tuned_keys`` names the columns that were tuned at each point.
    """

    path: Path
    keys: tuple[str, ...]
    units: str
    points: int
    errors: int
    passing: int | None
    resumed: int
    solves: int
    best: tuple[Cells, ...]
    first_error: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    labels: tuple[str, ...]
    least: dict[str, float]
    best_held: tuple[Cells, ...]
    caveat: str
    not_modelled: str
    tuned_keys: tuple[str, ...] = ()

    def rows(self) -> Iterator[dict[str, str]]:
        """The rows of the CSV file, as text."""
        with self.path.open(encoding="utf-8", newline="") as stream:
            yield from csv.DictReader(stream)


@takes_accuracy
def sweep(
    case: CaseLike,
    out: PathLike,
    *,
    table: PathLike | None = None,
    tune: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = TIME_LIMIT,
    overwrite: bool = False,
    least_coupling: float | None = None,
    least_drive: float | None = None,
    least_radiated: float | None = None,
    progress: Progress | None = None,
    **tolerances: Unpack[TolerancesAndWave],
) -> Sweep:
    """Solve the points of ``[sweep]``, or the rows of ``table``, into the CSV file ``out``.

    Each result goes to ``out`` + ".progress" as it finishes, so the same call resumes a sweep that stopped.

    Args:
        case: The case that each point changes, or the path of one.
        out: The table to write.
        table: A CSV or Excel file with one design in each row.
        tune: Tune the gap and the slot's length at each point, to its stated radiated fraction or else to the case's
            own. A point that cannot be tuned is an error row.
        jobs: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, in place of local workers.
        timeout: Seconds allowed for one geometry.
        overwrite: Replace the results of a different sweep.
        least_coupling, least_drive, least_radiated: The level that a row must reach to be in ``best_held``. The
            default is the constraint that ``optimize_coupler`` would use: the stated radiated fraction or the case's
            own, or else its drive or its coupling.
        **tolerances: How closely to solve.
        progress: Called with the points done and their number.

    Raises:
        CaseError: The points or a file cannot be used. A point that does not fit is only an error row.
        SolveError: The workers or the disk failed. The finished points are kept.
    """
    case, accuracy = as_case(case), Accuracy(**tolerances)
    given = {"coupling": least_coupling, "drive": least_drive, "radiated": least_radiated}
    least = {name: value for name, value in given.items() if value is not None}
    for name, value in least.items():
        if not 0 <= value < (most := 1 if name == "radiated" else 100):
            raise ArgumentError(f"least_{name}", f"{value:g} is not allowed; it must be from 0 to {most}, like 0.05")
    check_jobs(jobs)
    if not 0 < timeout <= 1e6:
        raise ArgumentError("timeout", f"{timeout:g} is not allowed; it must be above 0 and at most a million seconds")
    if tune and not accuracy.wave:
        raise ArgumentError("tune", "needs the full-wave solution, so it cannot go with `wave=False`")
    path, tuned_keys = check_writable(out), TUNED_KEYS if tune else ()
    with naming_file(case.source):
        points = sweep_points(case, Path(table) if table else None, tuned_keys)
        tune_to = wanted_fraction(case.without_plans(), accuracy) if tune else None
    drawings = {file: Drawing.read(Path(file)) for file in points.files()}
    job = Job(case.without_plans(), drawings, accuracy, tune_to)
    sweep_id, solves = _identify(job, points), 0
    with open_journal(path, sweep_id, points.count, job, overwrite) as journal:
        done = resumed = int(journal.done.sum())
        if progress:
            progress(done, points.count)
        if done < points.count:
            workers = min(jobs or available_cores(), points.count - done)
            size = min(_BATCH, math.ceil((points.count - done) / (4 * workers)))
            most = _MOST_FULL_WAVE if accuracy.wave and case.design.radiates else _MOST_POINTS
            groups = _groups_to_tune(points, journal) if tune else _groups(points, journal, most)
            batches = iter(lambda: list(itertools.islice(groups, size)), [])
            runner = (
                run_on_cluster(job, batches, scheduler, timeout)
                if scheduler
                else run_locally(job, batches, workers, timeout)
            )
            with closing(runner):
                for group, rows in runner:
                    for (index, _), cells in zip(group, rows, strict=True):
                        journal.add(index, cells)
                    done, solves = done + len(group), solves + 1
                    if progress:
                        progress(done, points.count)
        tally = Tally(least := least or ({"radiated": tune_to} if tune_to else _default_constraint(case, accuracy)))
        write_table(path, points, journal, case.display_units, sweep_id, tally, tuned_keys)
    return Sweep(
        path=path,
        keys=tuple(key for key in points.columns if not is_label(key) and key not in tuned_keys),
        units=case.display_units,
        points=points.count,
        errors=tally.errors,
        passing=tally.passing,
        resumed=resumed,
        solves=solves,
        best=tally.best.rows(),
        first_error=tally.first_error,
        warnings=(*tally.warnings.values(), *journal.warnings, *_hipot_warnings(case, accuracy)),
        notes=(*points.notes, *_stale_note(journal.stale)),
        labels=tuple(filter(is_label, points.columns)),
        least=least,
        best_held=tally.best_held.rows(),
        caveat=tally.omissions.caveat,
        not_modelled=tally.omissions.not_modelled,
        tuned_keys=tuned_keys,
    )


def _hipot_warnings(case: Case, accuracy: Accuracy) -> list[str]:
    try:
        return tested_part_warnings(case, accuracy)
    except SlotcoaxError:  # the rows that rest on the test have this error themselves
        return []


def _stale_note(count: int) -> list[str]:
    return [f"{count} rows had been rated by an older or another model, and were solved again."] if count else []


def _default_constraint(case: Case, accuracy: Accuracy) -> dict[str, float]:
    try:
        if accuracy.wave and is_solved_in_full_wave(case) and case.system:
            check_ratable(case, accuracy)
            return {"radiated": case.system.stated_fraction or solve_response(case, accuracy.wave_tolerance).radiated}
        field, solution = solve_field(case.design, accuracy.tolerance)
    except SlotcoaxError:  # the case need not fit as it stands, since its points change it
        return {}
    return {} if not case.coupler else {"drive": solution.slot.drive} if solution.slot else {"coupling": field.coupling}


def _identify(job: Job, points: SweepPoints) -> str:
    """A digest of everything that the results depend on. It takes outline files by content, so a folder can move."""
    drawings = job.drawings | own_drawings(job.case)
    case = job.case.model_dump(mode="json", exclude_defaults=True, exclude={"name"})
    accuracy = job.accuracy
    others: list[object] = [] if accuracy.end_tolerance == END_TOLERANCE else [accuracy.end_tolerance]
    others += [] if accuracy.wave_tolerance == WAVE_TOLERANCE else ["wave", accuracy.wave_tolerance]
    others += ["tuned"] if job.tune_to else []
    text = json.dumps(in_base_units([case, points.identity(), accuracy.tolerance, *others]), sort_keys=True)
    for file, drawing in drawings.items():
        text = text.replace(json.dumps(file), hashlib.sha256(drawing.content).hexdigest())
    return "s" + hashlib.sha256(text.encode()).hexdigest()[:15]  # the letter keeps a spreadsheet from seeing a number


def _groups(points: SweepPoints, journal: Journal, most_solutions: int) -> Iterator[Group]:
    for indices in points.groups():
        group, solutions = Group(), set[str]()
        for index in (index for index in indices if not journal.done[index]):
            group.append((index, row := points.row(index)))
            solutions.add(repr([value for key, value in row.values.items() if changes_the_full_wave_solution(key)]))
            if len(group) == _MOST_POINTS or len(solutions) == most_solutions:
                yield group
                group, solutions = [], set()
        if group:
            yield group


def _groups_to_tune(points: SweepPoints, journal: Journal) -> Iterator[Group]:
    """Points share one tuning if they differ only in keys that cannot move it."""
    for group in _groups(points, journal, _MOST_POINTS):
        alike: dict[str, Group] = {}
        for index, row in group:
            moving = [item for item in row.values.items() if not (is_label(item[0]) or _ONLY_RATES.fullmatch(item[0]))]
            alike.setdefault(repr(moving), []).append((index, row))
        yield from alike.values()
