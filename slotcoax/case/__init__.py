"""Reads case files and tables, with their units, into validated values that cannot change."""
