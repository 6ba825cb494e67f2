from slotcoax.tolerance.sampling import draw_errors  # noqa: F401
