import pytest
from pytest import approx

from slotcoax import Case, CaseError, load_case, save_case
from slotcoax.rating.budget import make_budget
from slotcoax.report.summaries.case import station_text
from tests.support.cases import example


def budget_of(case):
    return make_budget(case.line, case.system, case.air)


def with_stations(plan, *stations):
    return example({"system.channel_plan": plan, "system.stations": [{"power": "1 kW"} | one for one in stations]})


@pytest.mark.parametrize(
    ("plan", "channel", "centre", "bandwidth"),
    [
        (None, 30, 569, 5.832),
        ("US", 7, 177, 5.832),
        ("europe", 21, 474, 7.61),
        ("European", 30, 546, 7.61),
        ("europe", 69, 858, 7.61),
        ("europe", 5, 177.5, 6.66),
        ("europe", 12, 226.5, 6.66),
        ("japan", 13, 473.143, 5.572),
        ("japan", 52, 707.143, 5.572),
    ],
)
def test_a_channel_is_read_by_its_plan(plan, channel, centre, bandwidth, tmp_path):
    case = with_stations(plan, {"channel": channel})
    save_case(case, tmp_path / "case.toml")
    for copy in (case, Case.from_dict(case.to_dict()), load_case(tmp_path / "case.toml")):
        (station,) = copy.system.stations
        assert (station.centre_frequency / 1e6, station.bandwidth / 1e6) == approx((centre, bandwidth), abs=1e-3)


@pytest.mark.parametrize(
    ("plan", "station", "key", "words"),
    [
        (None, {"channel": 30, "bandwidth": "7.61 MHz"}, "bandwidth", 'system.channel_plan = "europe"'),
        ("japan", {"channel": 30, "bandwidth": "7.61 MHz"}, "bandwidth", "572 to 578 MHz"),
        ("europe", {"channel": 30, "bandwidth": "12 MHz"}, "bandwidth", "centre frequency"),
        (None, {"channel": 30, "frequency": "546 MHz"}, "frequency", "566 to 572 MHz"),
        ("europe", {"channel": 30, "frequency": "569 MHz"}, "frequency", "542 to 550 MHz"),
        ("europe", {"channel": 14}, "channel", "5 to 12 and 21 to 69"),
        ("japan", {"channel": 7}, "channel", "13 to 62"),
    ],
)
def test_a_contradiction_is_refused(plan, station, key, words):
    with pytest.raises(CaseError, match=words) as refusal:
        with_stations(plan, {}, station)
    assert refusal.value.key == f"system.stations.1.{key}"


def test_a_european_channel_is_its_frequency_and_is_named_as_one():
    by_channel = with_stations("europe", {"channel": 30})
    by_frequency = with_stations(None, {"frequency": "546 MHz", "bandwidth": "7.61 MHz"})
    assert budget_of(by_channel) == budget_of(by_frequency)
    assert "European channel 30, 546 MHz, 7.61 MHz wide" in station_text(by_channel.system.stations[0])


def test_only_a_bandwidth_that_was_not_given_follows_a_change_of_plan():
    case = with_stations(None, {"channel": 30}, {"channel": 31, "bandwidth": "5 MHz"})
    moved = case.replace({"system.vswr": 1.2}).replace({"system.channel_plan": "europe"})
    assert [station.bandwidth for station in moved.system.stations] == [7.61e6, 5e6]


@pytest.mark.parametrize(("channels", "warned"), [((30, 31), False), ((30, 32), True)])
def test_adjacent_means_the_plans_own_spacing(channels, warned):
    case = with_stations("europe", *({"channel": channel, "bandwidth": "5.7 MHz"} for channel in channels))
    assert any("not adjacent" in text for text in budget_of(case).warnings) == warned
