"""The television channel plans. Frequencies are in Hz."""

from typing import NamedTuple


class ChannelBand(NamedTuple):
    """A run of adjacent channels. ``signal`` is the bandwidth that the plan's usual OFDM signal occupies."""

    first: int
    last: int
    lower_edge: float
    width: float
    signal: float
    offset: float = 0.0  # of the signal's centre from the channel's

    def middle(self, channel: int) -> float:
        return self.lower_edge + self.width * (channel - self.first + 0.5)


class ChannelPlan(NamedTuple):
    label: str
    bands: tuple[ChannelBand, ...]

    def band_of(self, channel: int) -> ChannelBand | None:
        return next((band for band in self.bands if band.first <= channel <= band.last), None)

    def band_near(self, frequency: float | None) -> ChannelBand:
        """The band that is nearest to the frequency, or the UHF band if there is no frequency."""
        if frequency is None:
            return self.bands[-1]
        return min(self.bands, key=lambda band: abs(band.middle(band.first) + band.middle(band.last) - 2 * frequency))


ATSC_SIGNAL = 5.832e6
_US_BANDS = ((2, 4, 54e6), (5, 6, 76e6), (7, 13, 174e6), (14, 69, 470e6))
PLANS = {
    "us": ChannelPlan("US", tuple(ChannelBand(*band, 6e6, ATSC_SIGNAL) for band in _US_BANDS)),
    "europe": ChannelPlan(
        "European", (ChannelBand(5, 12, 174e6, 7e6, 6.66e6), ChannelBand(21, 69, 470e6, 8e6, 7.61e6))
    ),
    "japan": ChannelPlan("Japanese", (ChannelBand(13, 62, 470e6, 6e6, 5.572e6, offset=1e6 / 7),)),
}
_OTHER_NAMES = {"usa": "us", "eu": "europe", "european": "europe", "jp": "japan", "japanese": "japan"}


def plan_name(value: object) -> object:
    return _OTHER_NAMES.get(str(value).strip().casefold(), value)


def channel_centre(channel: int, plan: str = "us") -> float:
    """The centre of the signal in a channel. Raises ValueError if the plan has no such channel."""
    if not (band := PLANS[plan].band_of(channel)):
        runs = " and ".join(f"{band.first} to {band.last}" for band in PLANS[plan].bands)
        raise ValueError(f"{channel} is not a {PLANS[plan].label} channel; those are {runs}")
    return band.middle(channel) + band.offset
