"""Redraw the manual's pictures with the product's own code. The page's needs Chromium."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import slotcoax
from slotcoax.geometry.curves import trace
from slotcoax.geometry.section import build_section
from slotcoax.geometry.wave.parts import coupler_slabs
from slotcoax.geometry.wave.subdomains import Role, make_subdomains
from slotcoax.report.plots.style import METAL, ORANGE

DOCS = Path(__file__).resolve().parent
CASES = DOCS.parent / "cases"
COLOURS = {"bore": "#cfe6f5", "slot": "#f6d98a", "slabs": "#8fd3b8", "outside": "#fbf7ee", "PML": "#e6c9dc"}
INTERFACE = {"color": ORANGE, "linewidth": 1.8}


def draw_subdomains() -> None:
    design = slotcoax.load_case(CASES / "d.toml", {"coupler.end_radius": 25, "slot.count": 1}).design
    slabs = coupler_slabs(section := build_section(design), 3)
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    across, along = figure.subplots(1, 2, width_ratios=(1, 1.75))
    _draw_across(across, design, make_subdomains(section, slabs.heights))
    _draw_along(along, design, slabs, design.line.inner_radius + section.placement.gap)
    keys = [Patch(facecolor=colour, edgecolor="grey", label=name) for name, colour in COLOURS.items()]
    keys += [Patch(facecolor=METAL, edgecolor="grey", label="metal"), *along.plot([], label="interface", **INTERFACE)]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    figure.savefig(DOCS / "subdomains.png", dpi=110)


def _draw_across(axes, design, subdomains) -> None:
    def fill(points, colour):
        axes.fill(points.real, points.imag, color=colour, linewidth=0)

    circle, radius = np.exp(2j * np.pi * np.linspace(0, 1, 361)), design.line.bore_radius + design.line.wall
    fill(radius * circle, METAL)
    for one in subdomains:
        colour = COLOURS["slot" if one.is_slot else "bore" if one.slab is None else "slabs"]
        fill(np.concatenate([trace(run.curves, 0.02)[::sign] for run, sign in one.loops[0]]), colour)
    fill(design.line.inner_radius * circle, METAL)
    for run in dict.fromkeys(run for one in subdomains for run, _ in one.loops[0] if run.role != Role.METAL):
        points = trace(run.curves, 0.02)
        axes.plot(points.real, points.imag, **INTERFACE)
    arrow, limits = {"arrowstyle": "->", "color": "#333333"}, 1.17 * radius * np.array([-1, 1])
    axes.annotate("outer aperture", (-5, radius), (-1.1 * radius, 1.15 * radius), arrowprops=arrow)
    axes.annotate("inner aperture", (-5, design.line.bore_radius), (-0.65 * radius, 0.5 * radius), arrowprops=arrow)
    axes.set(aspect="equal", xlim=limits, ylim=limits + 0.12 * radius, xlabel="x, mm", ylabel="y, mm")
    axes.set(title="Across the line, beyond the bar's end", facecolor=COLOURS["outside"])


def _draw_along(axes, design, slabs, tip) -> None:
    """The slot and the slabs are to scale. The port and the PML are drawn nearer than they are."""
    inner, bore, slot = design.line.inner_radius, design.line.bore_radius, design.slot.length / 2
    outside, port, pml, right, top = bore + design.line.wall, slot + 60, slot + 75, slot + 120, 1.25 * bore

    def box(colour, left, right, low, high):
        axes.fill_between([left, right], low, high, color=COLOURS.get(colour, colour), linewidth=0)

    box("outside", 0, pml, outside, top)
    box("PML", pml, right, outside, top)
    box(METAL, 0, port, 0, inner)
    box(METAL, slot, right, bore, outside)
    box("bore", 0, port, inner, bore)
    box("slot", 0, slot, bore, outside)
    levels = (tip, *slabs.heights, bore)
    for low, high, ((_, end),) in zip(levels[:-1], levels[1:], slabs.metal, strict=True):
        box(METAL, 0, end, low, high)
        box("slabs", end, port, low, high)
        axes.plot([end, port], [low, low], **INTERFACE)
    for level in (bore, outside):
        axes.plot([0, slot], [level, level], **INTERFACE)
    axes.plot([port, port], [inner, bore], color="black", linewidth=2.5)
    axes.text(port + 4, (inner + bore) / 2, "port: a sheet\nof current", va="center")
    axes.text(4, (tip + bore) / 2, "bar", va="center")
    axes.text(4, inner / 2, "inner conductor", va="center")
    axes.text(4, (inner + tip) / 2, "← plane of symmetry: a magnetic or an electric wall", va="center")
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="z, mm", ylabel="distance from the axis, mm")
    axes.set_title("Along the line, with the bar and the slot drawn in one plane")


def draw_page() -> None:
    sys.path.insert(0, str(DOCS.parent))
    from tests.support.page import chromium, open_page, serving

    with serving() as (_, address), chromium() as browser:
        page = open_page(browser, address)
        page.wait_for_selector("#band svg")
        page.screenshot(path=DOCS / "page.png")


if __name__ == "__main__":
    slotcoax.save_plot(slotcoax.load_case(CASES / "d.toml", {"coupler.end_radius": 8}), DOCS / "keys.png")
    slotcoax.save_plot(slotcoax.figure7(), DOCS / "figure7.png")
    slotcoax.save_plot(slotcoax.optimize_coupler(CASES / "sharp.toml"), DOCS / "before-after.png")
    parts = [CASES / name for name in ("tapered-bar.csv", "oval.dxf", "rolled-bar.step")]
    slotcoax.save_plot(slotcoax.compare(CASES / "sharp.toml", parts), DOCS / "compare.png")
    band = slotcoax.solve_wave(CASES / "round.toml", [1e6 * megahertz for megahertz in range(515, 588)])
    slotcoax.save_plot(band, DOCS / "band.png")
    slotcoax.save_plot(slotcoax.solve_antenna(CASES / "antenna.toml"), DOCS / "antenna.png")
    draw_subdomains()
    draw_page()
