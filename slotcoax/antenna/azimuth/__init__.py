"""The pattern on the horizon, its licensed envelope, and the fins that are fitted to it."""
