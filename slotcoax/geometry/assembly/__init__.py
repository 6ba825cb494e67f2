"""The true 3D model of a layer or an antenna, as named solids.

Coordinates are in mm. The pipe's axis is z, which points toward the load, and the first slot faces +y.
"""
