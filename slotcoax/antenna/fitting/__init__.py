"""Fits a schedule to the wanted beam and match."""
