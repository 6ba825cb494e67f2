from slotcoax.antenna.mechanical import pipe_ends, shorts_and_feed

__all__ = ["pipe_ends", "shorts_and_feed"]
