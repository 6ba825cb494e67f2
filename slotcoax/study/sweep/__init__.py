"""Batch sweeps that can be stopped at any moment and resumed later."""
