"""The proportions that usually make a good coupler of each shape. Searches start from them."""

from collections.abc import Mapping

# Each dimension's range depends on those before it.
COUPLER_KEYS = ("width", "radius", "stem_width", "edge_radius", "length", "end_radius")


def usual_range(key: str, shape: str, annulus: float, sizes: Mapping[str, float]) -> tuple[float, float, float] | None:
    """The least, usual and most value of a coupler's dimension, given the ``sizes`` before it. None if it has none."""
    width = sizes.get("width", 0.0)
    match key, shape:
        case "width", "d" | "sharp":
            return 0.2 * annulus, 0.55 * annulus, annulus
        case "radius", "d":
            return 0.55 * width, 0.7 * width, 2 * width
        case "radius", "round":
            least = 0.55 * sizes.get("stem_width", 0.0)
            return max(0.08 * annulus, least), max(0.18 * annulus, least), max(0.3 * annulus, least)
        case "stem_width", "round":
            return 0.4 * sizes["radius"], 0.8 * sizes["radius"], 1.4 * sizes["radius"]
        case "edge_radius", "d" | "sharp":
            return 0.15 * width, 0.38 * width, 0.46 * width
        case "end_radius", "d" | "sharp" if "length" in sizes:  # a rolled end, which is never sharper than the nose
            most = min(2 * width, 0.45 * sizes["length"])
            return min(0.51 * width, most), min(0.8 * width, most), most
    return None
