"""Layers in a row on one pipe: their circuit, their patterns, and the design of their schedule."""
