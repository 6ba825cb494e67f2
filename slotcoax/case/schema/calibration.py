"""The [calibration] table: what a measured layer showed of the difference between the drawing and the metal."""

from slotcoax.case.values import CaseTable


class Calibration(CaseTable):
    pass
