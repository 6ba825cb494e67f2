"""Exact curves, coupler shapes, outline import and meshing.

A point is a complex number x + iy in mm, with the line's axis at 0. Every boundary runs with the metal on its left.
"""
