"""slotcoax as a guest in a Python program."""

import copy
import dataclasses
import inspect
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pint
import pytest
from pytest import approx

import slotcoax
from slotcoax import Case, CaseError, rate
from tests.support.cases import EXAMPLE, example, four_layers, layer

UNITS = pint.UnitRegistry()
SMALL = {"optimize": {"gap": [24, 26]}, "tolerance": {"coupler.gap": 0.1, "samples": 2}}
SMALL |= {"sweep": {"coupler.gap": {"from": 20, "to": 30, "steps": 2}}, "air.temperature": "110 degF"}
MAKERS = {
    "case": lambda case, _: case,
    "layer": lambda *_: rate(layer("d-cut")),
    "wave": lambda *_: slotcoax.solve_wave(layer("d-cut"), [540, 551, 560] * np.array(1e6)),
    "antenna": lambda *_: slotcoax.solve_antenna(four_layers(), jobs=1),
    "optimum": lambda case, _: slotcoax.optimize_coupler(case),
    "tradeoff": lambda case, _: slotcoax.trade_off(case, np.array([0.07])),
    "tolerances": lambda case, _: slotcoax.study_tolerances(case),
    "system": lambda case, _: slotcoax.study_system(case),
    "figure7": lambda case, _: slotcoax.figure7(case, [3, 6] * UNITS.mm),
    "sweep": lambda case, folder: slotcoax.sweep(case, folder / "out.csv", jobs=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MAKERS)
def test_results_can_be_pickled_and_copied_and_still_plot(tmp_path, name):
    result = MAKERS[name](example(SMALL), tmp_path)
    again = copy.deepcopy(pickle.loads(pickle.dumps(result)))
    slotcoax.save_plot(again, tmp_path / "figure.png")
    assert again.to_dict() == result.to_dict() and (tmp_path / "figure.png").stat().st_size > 20_000
    assert all(hasattr(result, key) for key in result.to_dict())
    with pytest.raises((dataclasses.FrozenInstanceError, ValueError)):
        result.format = 2


@pytest.mark.slow
def test_a_process_pool():
    cases = [EXAMPLE, layer("rod-domed")]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert [result.rating for result in pool.map(rate, cases)] == [rate(case).rating for case in cases]
        assert pool.submit(rate, example({"coupler.radius": 40})).exception().key == "coupler.radius"


def test_quantities_that_carry_a_unit_are_converted():
    values = {
        "coupler.angle": 20 * UNITS.degree,
        "coupler.gap": 1 * UNITS.inch,
        "coupler.radius": 6e6 * UNITS.nanometer,
        "system.stations.power": 0.03 * UNITS.megawatt,
        "air.temperature": UNITS.Quantity(104, "degF"),
        "air.altitude": 1 * UNITS.mile,
        "sweep": {"coupler.angle": np.array([0.25, 0.5]) * UNITS.radian, "slot.count": np.arange(1, 3)},
    }
    case = example(values)
    assert (case.coupler.angle, case.coupler.gap, case.coupler.radius) == approx((20, 25.4, 6))
    assert (case.system.stations[0].power, case.air.temperature, case.air.altitude) == approx((3e4, 40, 1609.344))
    assert case.sweep.axes == {"coupler.angle": approx((14.3239, 28.6479), rel=1e-5), "slot.count": (1, 2)}
    for key, wrong in (("coupler.gap", 3 * UNITS.kg), ("system.vswr", 70 * UNITS.degree)):
        with pytest.raises(CaseError, match=key):
            example({key: wrong})


def test_a_subclass_of_case_stays_one():
    class Mine(Case):
        pass

    case = Mine.from_dict(example().to_dict()).replace({"coupler.gap": 25})
    assert type(case) is type(rate(case).case) is Mine and "<img" in case._repr_html_()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: rate(EXAMPLE, tolerance=0), "tolerance"),
        (lambda: rate({"line": {}}), "case"),
        (lambda: slotcoax.sweep(EXAMPLE, "unwritten.csv", jobs=0), "jobs"),
        (lambda: slotcoax.study_system(EXAMPLE, years=0), "years"),
        (lambda: slotcoax.trade_off(EXAMPLE, [-1]), "couplings"),
        (lambda: slotcoax.new_case("unwritten.toml", "oval"), "shape"),
    ],
)
def test_errors_name_arguments_and_not_flags(call, name):
    with pytest.raises(CaseError) as refusal:
        call()
    assert refusal.value.key == name and "--" not in str(refusal.value)


@pytest.mark.slow
def test_a_preview_has_the_sections_hotspots_and_no_verdict():
    case = layer("d-cut")
    look = slotcoax.preview(slotcoax.hold_drive(case, 0.05), near=slotcoax.preview(case))
    full = rate(look.case)
    assert (look.drive, full.slot_field.drive) == approx((0.05, 0.05), rel=1e-3) and not hasattr(look, "rating")
    assert {name: spot.peak_per_m for name, spot in look.hotspots.items()} == approx(
        {name: full.hotspots[name].peak_per_m for name in ("inner", "coupler", "outer")}, rel=1e-3
    )
    assert pickle.loads(pickle.dumps(look)).drive == approx(look.drive, rel=1e-3)


@pytest.mark.slow
def test_a_preview_and_a_rating_agree_on_a_hi_pot_test_of_this_shape_or_another():
    tested = layer("rod-domed", {"air": {"model": "hipot", "hipot_voltage": "20 kV"}, "coupler.end_radius": None})
    for case in (tested, tested.replace({"coupler.radius": 2.5})):
        look, full = slotcoax.preview(case, tested=tested), rate(case, tested=tested)
        assert look.hotspots["coupler"].safety_factor == approx(full.hotspots["coupler"].safety_factor, rel=1e-3)
        assert full.rating.breakdown_field_v_per_m == approx(rate(tested).rating.breakdown_field_v_per_m)
        assert rate(full.case).rating.safety_factor == approx(full.rating.safety_factor, rel=1e-3)


def test_every_public_function_that_does_work_documents_its_arguments():
    for name in slotcoax.__all__:
        if inspect.isfunction(function := getattr(slotcoax, name)) and not name.startswith(
            ("plot_", "save_", "export_fig")
        ):
            assert all(
                f"{argument}" in function.__doc__.partition("Args:")[2]
                for argument in inspect.signature(function).parameters
            ), name
