"""The printed summary of the stations and the air."""

from slotcoax.rating.cautions import Omissions
from slotcoax.rating.wave import is_solved_in_full_wave
from slotcoax.report.blocks import Block, Paragraph, Table, kilo, per_cm, warnings, working
from slotcoax.report.summaries.case import dimensions, listed, site_text, station_name, station_text, title
from slotcoax.report.summaries.result import limits
from slotcoax.study.system import SystemStudy


def summary(study: SystemStudy) -> list[Block]:
    case, life = study.case, f"in {study.years:g} years"
    assert case.system
    stations = [
        (
            station_name(index, station),
            station_text(station),
            f"{peak.exceedance_probability:.3g}",
            kilo(peak.peak_voltage_v, "V"),
            "" if peak.counted else "not counted",
        )
        for index, (station, peak) in enumerate(zip(case.system.stations, study.stations, strict=True))
    ]
    coincidence = [
        ("probability", f"{study.coincidence_probability:.3g}", "eq. 2"),
        (f"event time {life}", f"{study.event_time_s:.3g} s", "eq. 3"),
        ("length of an event", f"{study.event_duration_s * 1e6:.4f} µs", "eq. 4"),
        (f"events {life}", f"{study.events:.3g}", "eq. 5 and 6"),
        (
            "stations to count for under one event",
            str(study.stations_for_under_one_event),
            "eq. 6, at the lowest PAPR here",
        ),
    ]
    combinations = [
        (
            str(row.stations),
            f"{row.events:.3g}",
            f"{row.breakdown_field_v_per_m / 1e5:.2f}",
            f"{row.voltage_improvement:.2f}",
        )
        for row in study.combinations
    ]
    air = [
        ("pulse length", f"{study.pulse_length_s * 1e6:.4f} µs", "eq. 11"),
        ("critical pulse length", f"{study.critical_pulse_length_s * 1e6:.3f} µs", "eq. 7"),
        ("pulsed breakdown field E_b", per_cm(study.pulse_breakdown_field_v_per_m), "eq. 8, at sea level"),
        ("pulse credit F_v, as used", f"{study.voltage_improvement:.4f}", "eq. 12"),
        ("site factor", f"{study.site_factor:.4f}", "eq. 10, relative to 760 torr and 0 °C"),
        (
            "breakdown field",
            per_cm(study.breakdown_field_v_per_m),
            site_text(case, study.pressure_torr, study.temperature_c),
        ),
    ]
    voltages = [
        ("line impedance", f"{study.impedance_ohm:.2f} Ω", listed(dimensions("line", case.line, case.display_units))),
        ("summed peak voltage", kilo(study.summed_peak_v, "V"), "eq. 18, in phase"),
        ("VSWR factor", f"{study.vswr_factor:.4f}", f"eq. 17, at VSWR {case.system.vswr:g}"),
        (
            "breakdown voltage needed",
            kilo(study.required_breakdown_voltage_v, "V"),
            f"eq. 19, at safety factor {case.system.safety_factor:g}",
        ),
        (
            "DC hi-pot level needed",
            kilo(study.required_hipot_voltage_v, "V"),
            "eq. 9, in the site's air, with no slot voltage",
        ),
    ]
    blocks: list[Block] = [
        *title(case),
        *working(
            Table("Stations", ("", "", "p_e, eq. 1", "peak, eq. 18", ""), "llrrl", stations),
            Table("Coinciding peaks", (), "lrl", coincidence),
            Table(
                "By number of equal stations (Figure 2, Table A)",
                ("stations", f"events {life}", "E_b, kV/cm", "F_v"),
                "rrrr",
                combinations,
            ),
        ),
        Table("Air", (), "lrl", air, key_rows=(3, 5)),
        Table("Voltage", (), "lrl", voltages),
    ]
    if study.breakdown_field_v_per_m:
        most = study.breakdown_field_v_per_m / study.required_breakdown_voltage_v
        text = f"A layer passes if its largest hotspot is at most {most:#.4g} /m per volt."
        if case.air.model == "ionisation":
            text += " That is for a flat surface. Air is stronger beside a curved one, which slotcoax solve allows for."
        blocks.append(Paragraph(text, "title"))
    return [*blocks, *warnings(study.warnings), limits(Omissions.of(case, is_solved_in_full_wave(case)).not_modelled)]
