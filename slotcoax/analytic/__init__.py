"""The equations of J. L. Schadler, *ATSC 3.0 Ready – Designing Antennas for Higher OFDM PAPR*.

Every function broadcasts over NumPy arrays. Units are SI, except that pressure is in torr and temperature in °C
as in the paper. A PAPR is a linear ratio; ``from_db`` and ``to_db`` convert. ``onset`` extends the paper's breakdown
field to fields that are not uniform.
"""

from slotcoax.analytic import breakdown, fields, onset, slot, statistics, voltage
from slotcoax.analytic.arrays import from_db, to_db

__all__ = ["breakdown", "fields", "from_db", "onset", "slot", "statistics", "to_db", "voltage"]
