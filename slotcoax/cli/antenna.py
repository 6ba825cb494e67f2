"""The commands for a whole antenna."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from typer import Exit, Option

import slotcoax
from slotcoax.cli import steps
from slotcoax.cli.options import TOLERANCES, CaseFile, Check, Jobs, Json, Plot, Save, Settings, with_accuracy
from slotcoax.cli.streams import progress
from slotcoax.common.errors import ArgumentError

Out = Annotated[
    list[Path] | None,
    Option(
        "--out",
        "--export",
        metavar="FILE",
        help="Write the schedule (.csv), input match (.s1p), report (.html), 3D model (.step, .stl) or .json. "
        "Repeatable.",
    ),
]
Elevation = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write each station's elevation pattern, for TVStudy, SPLAT! (.el) or the FCC (.xml)."),
]
Azimuth = Annotated[
    Path | None, Option(metavar="FILE", help="Write each station's azimuth pattern, for TVStudy or SPLAT! (.az).")
]
Shop = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the shop package (.zip): a cut list, drawings (DXF, PDF) and the 3D model."),
]
Customer = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the customer's data sheet (.html): ratings, gains, patterns, size and weight."),
]


class _Files(NamedTuple):
    """The files that the antenna and design commands can write."""

    save: Path | None
    out: list[Path] | None
    elevation: Path | None
    azimuth: Path | None
    shop: Path | None
    customer: Path | None

    def check(self, case: "slotcoax.Case", plot: Path | None) -> None:
        outputs: list[tuple[Path | None, tuple[str, ...]]] = [(self.save, ())]
        outputs += [(path, ()) for path, _, _ in self._patterns(case)]
        if self.shop or self.out or self.customer:  # these import Matplotlib, which takes a second
            from slotcoax.report.antenna import ANTENNA_EXPORTS
            from slotcoax.report.page import PAGES
            from slotcoax.report.shop import PACKAGES

            outputs += [(self.shop, PACKAGES), (self.customer, PAGES)]
            outputs += [(path, ANTENNA_EXPORTS) for path in self.out or []]
        steps.check_outputs(case, plot, outputs, *(case.antenna.files if case.antenna else ()))

    def writes(self, result: "slotcoax.AntennaResult") -> steps.Writes:
        return [
            *steps.saving(self.save, result.case),
            *((path, partial(slotcoax.export_antenna, result)) for path in self.out or []),
            *(
                (path, partial(slotcoax.export_pattern, result, cut=cut, station=station))
                for path, cut, station in self._patterns(result.case)
            ),
            *([(self.shop, partial(slotcoax.export_shop_package, result))] if self.shop else []),
            *([(self.customer, partial(slotcoax.export_customer_sheet, result))] if self.customer else []),
        ]

    def _patterns(self, case: "slotcoax.Case") -> list[tuple[Path, str, int]]:
        from slotcoax.report.patterns import check_pattern_file, station_files

        return [
            (path, cut, station)
            for cut, given in (("elevation", self.elevation), ("azimuth", self.azimuth))
            if given
            for path, station in station_files(case, check_pattern_file(given, cut)).items()
        ]


@with_accuracy(*TOLERANCES)
def antenna(
    case_file: CaseFile,
    schedule: Annotated[Path | None, Option(metavar="FILE", help="Analyse this schedule (CSV or .xlsx).")] = None,
    out: Out = None,
    elevation: Elevation = None,
    azimuth: Azimuth = None,
    shop: Shop = None,
    customer: Customer = None,
    settings: Settings = None,
    save: Save = None,
    jobs: Jobs = None,
    check: Check = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Design a whole antenna's schedule from its beam, or analyse one that is given."""
    given = {"antenna.schedule": str(schedule.absolute())} if schedule else {}
    case = slotcoax.load_case(case_file, steps.settings_of(settings) | given)
    files = _Files(save, out, elevation, azimuth, shop, customer)
    files.check(case, plot)
    with progress("solves") as update:
        result = slotcoax.solve_antenna(case, jobs=jobs, progress=update, **accuracy)
    steps.present(result, as_json, plot, files.writes(result))
    if check and not result.passes:
        raise Exit(1)


@with_accuracy(*TOLERANCES)
def design(
    case_file: CaseFile,
    out: Out = None,
    elevation: Elevation = None,
    azimuth: Azimuth = None,
    shop: Shop = None,
    customer: Customer = None,
    settings: Settings = None,
    save: Save = None,
    jobs: Jobs = None,
    check: Check = False,
    plot: Plot = None,
    as_json: Json = False,
    **accuracy: Any,
) -> None:
    """Choose the line, slot and coupler from the stations and the beam, and design the antenna."""
    spec = slotcoax.load_specification(case_file, steps.settings_of(settings))
    files = _Files(save, out, elevation, azimuth, shop, customer)
    if spec.case.antenna:
        files.check(spec.case, plot)
    elif given := [name for name, path in files._asdict().items() if path and name not in ("save", "out")]:
        raise ArgumentError(given[0], "needs an [antenna] table, and this case is of one layer; add one")
    else:
        steps.check_outputs(spec.case, plot, [(save, ()), *steps.export_outputs(spec.case, out, None)])
    with progress("solves") as update:
        result = slotcoax.design(spec, jobs=jobs, progress=update, **accuracy)
    if isinstance(result, slotcoax.DesignedAntenna):
        steps.present(result, as_json, plot, files.writes(result))
        if check and not result.passes:
            raise Exit(1)
        return
    writes = [*steps.saving(save, result.case), *steps.export_writes(result, out, None)]
    steps.present(result, as_json, plot, writes, shortfall=result.shortfall)
    steps.judge(check, result)
