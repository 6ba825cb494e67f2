"""The [heating] table. With it, the average power is rated too."""

from slotcoax.case.values import CaseTable


class Heating(CaseTable):
    pass
