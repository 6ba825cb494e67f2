"""Peak field, safety factor and allowable PAPR of couplers in slotted coaxial broadcast antennas.

The names below and ``slotcoax.analytic`` are the public API. Each is imported when first used, which keeps the
command's start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from slotcoax.version import __version__ as __version__

if TYPE_CHECKING:
    from slotcoax import analytic as analytic
    from slotcoax.case.load import load_case as load_case
    from slotcoax.case.model import Case as Case
    from slotcoax.case.save import save_case as save_case
    from slotcoax.case.starter import new_case as new_case
    from slotcoax.errors import CaseError as CaseError
    from slotcoax.errors import SlotcoaxError as SlotcoaxError
    from slotcoax.errors import SolveError as SolveError
    from slotcoax.field import Field as Field
    from slotcoax.optimize.search import Optimum as Optimum
    from slotcoax.optimize.search import optimize_coupler as optimize_coupler
    from slotcoax.optimize.tradeoff import Tradeoff as Tradeoff
    from slotcoax.optimize.tradeoff import trade_off as trade_off
    from slotcoax.rating import Rating as Rating
    from slotcoax.rating import Result as Result
    from slotcoax.rating import rate as rate
    from slotcoax.report.export import export as export
    from slotcoax.report.export import export_coupler as export_coupler
    from slotcoax.report.export import export_figure7 as export_figure7
    from slotcoax.report.page import Report as Report
    from slotcoax.report.page import write_report as write_report
    from slotcoax.report.plots.field import plot_field as plot_field
    from slotcoax.report.plots.field import plot_surface_field as plot_surface_field
    from slotcoax.report.plots.section import plot_section as plot_section
    from slotcoax.report.plots.sheets import save_plot as save_plot
    from slotcoax.report.plots.studies import plot_figure7 as plot_figure7
    from slotcoax.report.plots.studies import plot_sensitivities as plot_sensitivities
    from slotcoax.report.plots.studies import plot_tradeoff as plot_tradeoff
    from slotcoax.report.plots.studies import plot_yield as plot_yield
    from slotcoax.report.plots.sweep import plot_sweep as plot_sweep
    from slotcoax.report.plots.system import plot_air as plot_air
    from slotcoax.report.plots.system import plot_events as plot_events
    from slotcoax.report.plots.system import plot_pulse as plot_pulse
    from slotcoax.study.figure7 import Figure7 as Figure7
    from slotcoax.study.figure7 import figure7 as figure7
    from slotcoax.study.sweep.run import Sweep as Sweep
    from slotcoax.study.sweep.run import sweep as sweep
    from slotcoax.study.system import SystemStudy as SystemStudy
    from slotcoax.study.system import study_system as study_system
    from slotcoax.study.tolerance import ToleranceStudy as ToleranceStudy
    from slotcoax.study.tolerance import study_tolerances as study_tolerances
    from slotcoax.study.validation import Validation as Validation
    from slotcoax.study.validation import validate as validate

_MODULES = {
    "case.load": ("load_case",),
    "case.model": ("Case",),
    "case.save": ("save_case",),
    "case.starter": ("new_case",),
    "errors": ("CaseError", "SlotcoaxError", "SolveError"),
    "field": ("Field",),
    "optimize.search": ("Optimum", "optimize_coupler"),
    "optimize.tradeoff": ("Tradeoff", "trade_off"),
    "rating": ("Rating", "Result", "rate"),
    "report.export": ("export", "export_coupler", "export_figure7"),
    "report.page": ("Report", "write_report"),
    "report.plots.field": ("plot_field", "plot_surface_field"),
    "report.plots.section": ("plot_section",),
    "report.plots.sheets": ("save_plot",),
    "report.plots.studies": ("plot_figure7", "plot_sensitivities", "plot_tradeoff", "plot_yield"),
    "report.plots.sweep": ("plot_sweep",),
    "report.plots.system": ("plot_air", "plot_events", "plot_pulse"),
    "study.figure7": ("Figure7", "figure7"),
    "study.sweep.run": ("Sweep", "sweep"),
    "study.system": ("SystemStudy", "study_system"),
    "study.tolerance": ("ToleranceStudy", "study_tolerances"),
    "study.validation": ("Validation", "validate"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = ["analytic", *sorted(_HOMES)]

    def __getattr__(name: str) -> Any:
        if name == "analytic":
            return import_module("slotcoax.analytic")
        if name not in _HOMES:
            raise AttributeError(f"module 'slotcoax' has no attribute '{name}'")
        return getattr(import_module(f"slotcoax.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
