"""The paper's Figures 2 and 3, and the air's strength against altitude and pressure."""

import numpy as np
from matplotlib.axes import Axes

from slotcoax.analytic import breakdown, from_db, statistics
from slotcoax.report.plots.style import BLUE, GREEN, GREY, ORANGE, PINK, axes_or_new, finish
from slotcoax.study.system import SystemStudy


def plot_events(study: SystemStudy, ax: Axes | None = None) -> Axes:
    """Figure 2: coinciding peaks against the number of stations."""
    ax, system = axes_or_new(ax), study.case.system
    assert system
    counts, bandwidth = np.arange(1, 11), np.mean([station.bandwidth for station in system.stations])
    for papr, colour in ((6, PINK), (8, GREEN), (9, BLUE), (10, GREY)):
        events = statistics.expected_events(from_db(papr), counts, bandwidth, study.years * statistics.YEAR)
        ax.semilogy(counts, events, ".-", color=colour, label=f"PAPR {papr} dB")
    ax.axhline(1, color="black", linewidth=0.8)
    ax.plot(
        sum(station.counted for station in study.stations),
        max(study.events, 1e-8),
        "o",
        color=ORANGE,
        label="this system",
        clip_on=False,
    )
    ax.set_ylim(1e-8, 1e18)
    return finish(ax, "Coinciding peaks, eq. 6 (Figure 2)", "stations", f"events in {study.years:g} years")


def plot_pulse(study: SystemStudy, ax: Axes | None = None) -> Axes:
    """Figure 3: breakdown field against pulse length."""
    ax, pulses = axes_or_new(ax), np.geomspace(1e-9, 1e-5, 200)
    ax.semilogx(pulses * 1e6, breakdown.pulse_breakdown_field(pulses) / 1e5, color=BLUE)
    ax.axhline(breakdown.CW_FIELD / 1e5, color=GREY, linestyle=":", label="CW, 22.8 kV/cm")
    ax.axvline(study.critical_pulse_length_s * 1e6, color=GREEN, linestyle="--", label="critical length, eq. 7")
    ax.plot(
        study.pulse_length_s * 1e6, study.pulse_breakdown_field_v_per_m / 1e5, "o", color=ORANGE, label="this system"
    )
    return finish(ax, "Single-pulse breakdown, eq. 8 (Figure 3)", "pulse length, µs", "E_b, kV/cm")


def plot_air(study: SystemStudy, ax: Axes | None = None) -> Axes:
    """Eq. 10 (CW) against altitude, in open air and pressurised."""
    ax, altitudes = axes_or_new(ax), np.linspace(-500, 11000, 116)
    ambient = breakdown.pressure_at_altitude(altitudes)

    def strength(pressure: np.ndarray | float) -> np.ndarray:
        return breakdown.ionisation_field(study.frequency_hz, pressure, study.temperature_c) / 1e5

    for gauge, colour in ((100, PINK), (50, GREEN), (20, GREY), (0, BLUE)):
        label = f"+{gauge} kPa ({gauge / 6.895:.1f} psig)" if gauge else "open air"
        ax.plot(altitudes, strength(ambient + gauge * breakdown.ATMOSPHERE / 101.325), color=colour, label=label)
    site = study.case.air.altitude or 0.0
    if study.case.air.pressure and study.pressure_torr < breakdown.ATMOSPHERE:
        site = float(np.interp(study.pressure_torr, ambient[::-1], altitudes[::-1]))
    ax.plot(site, strength(study.pressure_torr), "o", color=ORANGE, label="this site", clip_on=False, zorder=5)
    ax.set(xlim=(min(site, 0), max(4500, site)), ylim=(0, None))
    return finish(ax, f"Air at {study.temperature_c:.3g} °C, eq. 10 (CW)", "altitude, m", "RMS breakdown field, kV/cm")
