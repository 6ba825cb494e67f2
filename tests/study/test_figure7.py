import pytest
from matplotlib.figure import Figure
from pytest import approx

from slotcoax import CaseError, figure7, load_case, plot_figure7
from slotcoax.study.claims import Figure7Row, doublings, judge
from slotcoax.study.radius_curve import TunedRadius, where_the_gain_ends
from tests.support.cases import SHIPPED, example, reference


def test_the_built_in_case():
    figure = figure7(wave=False)
    assert [round(step.gain_db, 2) for step in figure.doublings[:4]] == [3.43, 2.86, 2.31, 1.79]
    assert [round(step.eq20_db, 2) for step in figure.doublings[:4]] == [4.71, 4.50, 4.21, 3.84]
    assert [row.shape for row in figure.rows] == ["round"] * 5 + ["d"] * 2
    assert [claim.verdict for claim in figure.claims] == ["partly", "partly", "holds", "partly", "partly"]
    assert "r/d from 0.06 to 0.12" in figure.claims[1].evidence


def test_the_onset_gains_less_from_rounding_than_the_surface_field():
    figure = figure7(reference("round-thin", air={"temperature": "20 degC"}), [0.75, 3])
    assert figure.rows[1].onset_v == approx(49852, rel=0.015)  # by boundary elements, in air at 20 °C
    assert 1 < figure.doublings[0].onset_db < figure.doublings[0].gain_db - 0.4


def test_no_onset_is_given_in_air_outside_the_fits():
    figure = figure7(reference("round-thin", air={"pressure": "100 torr"}), [1.5, 3])
    assert [row.onset_gain_db for row in figure.rows] == [None, None] and figure.claims[-1].verdict == "untested"
    assert "density" in figure.warnings[0]


def test_chosen_radii():
    figure = figure7(reference("figure7-r12"), [1.5, 6])
    assert [row.gain_db for row in figure.rows] == approx([0, 2.86 + 2.31], abs=0.01)
    assert figure.doublings[0].gain_db == approx((2.86 + 2.31) / 2, abs=0.01)
    assert [claim.verdict for claim in figure.claims] == ["holds", "fails", "untested", "untested", "fails"]


@pytest.mark.slow
def test_a_radius_that_cannot_fit_is_refused_if_asked_for_and_left_out_if_not():
    crowded = example({"slot.count": 6})
    assert "left out" in figure7(crowded, wave=False).warnings[0]
    with pytest.raises(CaseError, match=r"^radii: "):
        figure7(crowded, [3, 100])


def test_verdicts_follow_the_numbers():
    shapes = ("round", "round", "round", "d")
    rows = [
        Figure7Row(2**k, shape, 0, 0, 0, gain, gain, "coupler", 0.1, 0)
        for k, (shape, gain) in enumerate(zip(shapes, (0, 2.9, 5.9, 9), strict=True))
    ]
    assert [claim.verdict for claim in judge(rows, rows[:3], doublings(rows, 25))] == [
        "holds",
        "holds",
        "fails",
        "holds",
        "untested",
    ]


@pytest.mark.slow
def test_a_d_gains_over_a_rod_in_the_tuned_layer_though_not_in_the_section():
    layer = {"line.wall": 8, "slot.width": 40, "slot.lip_radius": 4, "slot.length": 246.5, "coupler.angle": None}
    rod = {"coupler.radius": 8, "coupler.stem_width": 6, "coupler.gap": 34.4, "system.stations.channel": 31}
    figure = figure7(load_case(SHIPPED / "round.toml", layer | rod), [8, 33], jobs=1)
    assert [one.shape for one in figure.layers] == ["round", "d"]
    assert figure.rows[1].gain_db < 0 and figure.layers[1].gain_db == approx(4.5, abs=1)  # a search finds about 4 dB
    assert [one.radiated for one in figure.layers] == approx([0.04] * 2, rel=0.03)
    assert [one.resonance_hz for one in figure.layers] == approx([575e6] * 2, rel=0.005)
    labels = plot_figure7(figure, Figure().add_subplot()).get_legend_handles_labels()[1]
    assert [label for label in labels if "rating" in label] == ["whole layer, tuned to 4 %: the true rating"]


def test_the_gain_ends_at_the_least_radius_that_has_all_of_it():
    curve = [(2, 0.0, "ends"), (4, 4.0, "ends"), (8, 6.0, "ends"), (16, 6.1, "outer"), (32, 5.0, "inner")]
    layers = [TunedRadius(radius, "d", gain, limiting_hotspot=hotspot) for radius, gain, hotspot in curve]
    best, hotspot = where_the_gain_ends([TunedRadius(64, message="It cannot be tuned."), *layers])
    assert (best.radius_mm, hotspot) == (8, "outer") and where_the_gain_ends(layers[:1]) is None
