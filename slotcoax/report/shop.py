"""The shop package: all that is needed to cut an antenna's pipe and its couplers, in one archive."""

import tempfile
import textwrap
from pathlib import Path

from slotcoax.antenna.result import AntennaResult
from slotcoax.case.model import Case
from slotcoax.case.save import case_text
from slotcoax.case.units import unit_name
from slotcoax.common.files import PathLike, check_writable, write_text, write_zip
from slotcoax.common.version import __version__
from slotcoax.geometry.kernel import in_kernel
from slotcoax.geometry.solid.placing import end_model
from slotcoax.geometry.solid.write import step_bytes
from slotcoax.report.antenna import write_schedule
from slotcoax.report.blocks import Paragraph
from slotcoax.report.cut_list import cut_list, write_cut_list
from slotcoax.report.drawings import notes
from slotcoax.report.drawings.assembly import assembly_sheet
from slotcoax.report.drawings.coupler import coupler_sheet
from slotcoax.report.drawings.job import Job
from slotcoax.report.drawings.layout import layout_sheet
from slotcoax.report.drawings.other_parts import other_part_sheets
from slotcoax.report.drawings.pdf import write_pdf
from slotcoax.report.drawings.section import section_sheet
from slotcoax.report.model import write_antenna_model
from slotcoax.report.summaries import antenna as summary

PACKAGES = (".zip",)
_CONTENTS = """\
drawings.pdf     Every drawing, ready to print. Each is also a DXF file, whose first view is at full size.
cut-list.csv     Each item to be made, how many, and its sizes.
schedule.csv     Each layer's height, slot length and part, and each short's distance from its slot.
assembly.dxf     The whole antenna, with its list of parts and any mounts.
slot-layout.dxf  The pipe's outside, unrolled. The layer SLOTS holds only what is cut.
section.dxf      A section through a layer, with any fins, dipoles and radome.
part-*.step      Each coupler as a solid, in mm, with its foot cut to the bore. +z is toward the top.
part-*.dxf       Its drawing. The profile is on the layer COUPLER, and the origin is the pipe's axis.
other *.dxf      The inner conductor, and any fins, dipole and radome.
antenna.step     The whole antenna as named solids, in mm. z is the height, and the first slot faces +y.
case.toml        The design. "slotcoax antenna case.toml" analyses it again."""


def export_shop_package(antenna: AntennaResult, path: PathLike) -> None:
    """Write a ZIP archive with a cut list, dimensioned drawings as DXF and PDF, and the solids as STEP.

    Args:
        antenna: From ``solve_antenna``. Lengths are written in its case's units, and every drawing states its verdict.
        path: The file to write, ending in .zip.

    Raises:
        CaseError: The suffix is another, or the file cannot be written.
        SolveError: The CAD kernel failed.
    """
    target, case, job = check_writable(path, PACKAGES), antenna.case, Job(antenna)
    items = cut_list(antenna, job.sections)
    sheets = [assembly_sheet(job, items), layout_sheet(job), section_sheet(job)]
    sheets += [*(coupler_sheet(job, part) for part in antenna.parts), *other_part_sheets(job)]
    job.finish(sheets)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_text(folder / "README.txt", _read_me(antenna))
        write_cut_list(items, case.display_units, folder / "cut-list.csv")
        write_schedule(antenna, folder / "schedule.csv")
        write_pdf(sheets, folder / "drawings.pdf")
        for sheet in sheets:
            sheet.document.saveas(folder / f"{sheet.name}.dxf")
        for name, section in job.sections.items():
            solid = in_kernel(step_bytes, end_model(section, shortened=False), True)  # as machined
            (folder / f"part-{name}.step").write_bytes(solid)
        write_antenna_model(antenna, folder / "antenna.step")
        write_text(folder / "case.toml", case_text(_with_its_drawing(case), folder))
        write_zip(target, {file.name: file.read_bytes() for file in sorted(folder.iterdir())})


def _with_its_drawing(case: Case) -> Case:
    """A coupler's file that is named without its folder is packed into the saved case."""
    if not (case.coupler and case.coupler.drawing):
        return case
    return case.model_copy(update={"coupler": case.coupler.model_copy(update={"file": case.coupler.drawing.name})})


def _read_me(antenna: AntennaResult) -> str:
    units = unit_name(antenna.case.display_units)
    title = f"slotcoax {__version__}. Verdict: {notes.verdict_text(antenna)}. Lengths are in {units}."
    paragraphs = [
        *(block.text for block in summary.verdicts(antenna) if isinstance(block, Paragraph)),
        notes.tolerance_note(antenna),
        " ".join(notes.pipe_notes(antenna)),
        " ".join(["A layer's height is that of its slot's middle.", *notes.short_and_feed_notes(antenna)]),
        notes.bar_height_note(antenna),
        f"Not modelled: {antenna.not_modelled}.",
    ]
    filled = [textwrap.fill(text, 100) for text in paragraphs]
    return "\n\n".join([f"{notes.antenna_name(antenna.case)}\n{title}", _CONTENTS, *filled]) + "\n"
