"""The ``slotcoax`` command: its subcommands, and how errors become exit statuses."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from slotcoax.cli import antenna, calibrate, compare, design, pattern, serve, studies, verify
from slotcoax.cli.options import with_verbose
from slotcoax.cli.streams import check_printed, in_flags, safe_streams, tell
from slotcoax.common.errors import CaseError, SolveError
from slotcoax.common.process import take_over
from slotcoax.common.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done; 1 not a PASS, with --check; 2 bad input; 3 could not deliver.",
)
for command in (
    design.new,
    antenna.design,
    serve.serve,
    design.solve,
    studies.wave,
    design.tune,
    compare.compare,
    design.optimize,
    antenna.antenna,
    pattern.pattern,
    verify.verify,
    calibrate.layer,
    calibrate.calibrate,
    studies.tradeoff,
    design.tolerance,
    studies.sweep,
    design.report,
    studies.system,
    studies.figure7,
    studies.validate,
):
    app.command(short_help=command.__doc__)(with_verbose(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"slotcoax {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Peak field, safety factor and allowable PAPR of couplers in slotted coaxial antennas."""


def main() -> None:
    if "numpy" not in sys.modules:  # or else this is the process of another program, which has called us
        take_over()
        atexit.register(gc.freeze)  # which spares Python's exit a scan of every object
    with safe_streams():
        _run_reporting_errors()


def _run() -> None:
    try:
        app(prog_name="slotcoax")
    except SystemExit as stop:
        # Typer exits with 1 on any broken pipe or end of file, a worker's included, but 1 is for --check alone.
        if isinstance(cause := stop.__context__, OSError | typer.Abort):
            raise cause.__cause__ or cause from None
        check_printed()
        raise


def _run_reporting_errors() -> None:
    try:
        _run()
    except (CaseError, SolveError) as error:
        tell(f"Error: {in_flags(error)}")
        sys.exit(2 if isinstance(error, CaseError) else 3)
    except Exception as error:
        if os.environ.get("SLOTCOAX_DEBUG"):
            raise
        tell(
            f"Error: slotcoax failed unexpectedly ({error!r}). Set SLOTCOAX_DEBUG=1 for details, and please report it."
        )
        sys.exit(3)
