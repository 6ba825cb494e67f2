"""How cases and results show in a notebook."""


class Displayable:
    def _repr_html_(self) -> str:
        # The one import against the flow of data, made only when a notebook asks.
        from slotcoax.report.notebook import as_html

        return as_html(self)
