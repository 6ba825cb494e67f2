"""How cases and results show in a notebook. The renderer is registered here, so that nothing imports the reports."""

from collections.abc import Callable

_RENDERERS: list[Callable[[object], str]] = []


class Displayable:
    @staticmethod
    def show_with(renderer: Callable[[object], str]) -> None:
        _RENDERERS[:] = [renderer]

    def _repr_html_(self) -> str:
        return _RENDERERS[0](self)
