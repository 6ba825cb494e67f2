"""A design is the usual result for an antenna or a layer, with an account of how its parts were chosen."""

from dataclasses import dataclass, field

from slotcoax.antenna.result import AntennaResult
from slotcoax.common.record import NOT_IN_JSON, Record
from slotcoax.rating.result import Result
from slotcoax.rating.verdict import Limit


@dataclass(frozen=True)
class LineSize(Record):
    """One line that was considered.

    If ``is_solved``, the margin and power are those of a whole design. Otherwise they are estimated from one layer.
    They are None where no layer could be tuned, and ``remark`` then says why.
    """

    name: str
    slots_per_layer: int
    margin_db: float | None
    allowable_power_w: float | None
    is_solved: bool
    is_chosen: bool
    remark: str


@dataclass(frozen=True)
class DesignLimit(Record):
    """A key that bounds the choice, with lengths in mm. An active one holds the design back.

    ``gain_db`` is the estimated gain in allowable PAPR if it were ``relaxed_to`` that value.
    """

    key: str
    value: float
    is_active: bool = False
    relaxed_to: float | None = None
    gain_db: float | None = None


@dataclass(frozen=True)
class Choice(Record):
    """``chosen`` has the keys that the design set. ``reason`` says why it does not pass, and is empty if it does."""

    chosen: tuple[str, ...]
    sizes: tuple[LineSize, ...]
    limits: tuple[DesignLimit, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class DesignedAntenna(AntennaResult):
    choice: Choice

    @property
    def shortfalls(self) -> tuple[str, ...]:
        """The reason leads, so that it is read first."""
        return (*filter(None, [self.choice.reason]), *super().shortfalls)


@dataclass(frozen=True, eq=False)
class DesignedLayer(Result):
    """``shortfall`` is empty unless the layer could not be tuned to the wanted fraction."""

    choice: Choice
    shortfall: str
    _tuning: tuple[Limit, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)

    @property
    def limits(self) -> tuple[Limit, ...]:
        return (*super().limits, *self._tuning)
