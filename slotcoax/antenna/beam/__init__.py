"""The beam in elevation: its far field, and the figures that are taken from it."""
