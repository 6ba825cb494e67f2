"""A layer's share in EMerge, which needs an environment of its own. ``wave.py`` runs this with that one's Python.

The arguments are a STEP file of the air on half the length, and the layer's sizes and the settings as JSON.
"""

import json
import sys
import time

import emerge
import gmsh
import numpy as np


def reflection(path, sizes, even):
    model = emerge.Simulation(f"layer{even}", loglevel="ERROR")
    emerge.geo.STEPItems("air", path, unit=1e-3).as_volume()
    model.commit_geometry()
    faces = {"middle": [], "port": [], "open": []}
    for _, tag in gmsh.model.getEntities(2):
        _, low_y, low, _, high_y, high = 1e3 * np.array(gmsh.model.getBoundingBox(2, tag))
        is_far, at_the_end = max(high_y, -low_y) > sizes["outside"] + 10, low > sizes["end"] - 1
        if high < 1:
            faces["middle"].append(tag)
        elif at_the_end or (is_far and high - low > 1):
            faces["open" if is_far else "port"].append(tag)
    middle, port, outside = (emerge.FaceSelection(tags) for tags in faces.values())
    model.mw.set_frequency(sizes["frequency"])
    model.mw.set_resolution(sizes["resolution"])
    model.mesher.set_curved_boundary_meshing(sizes["curvature"])
    model.generate_mesh()
    axes = emerge.CoordinateSystem(emerge.XAX, emerge.YAX, emerge.ZAX, np.array([0, 0, 1e-3 * sizes["end"]]))
    model.mw.bc.CoaxPort(port, 1, (1e-3 * sizes["inner"], 1e-3 * sizes["bore"]), axes)
    model.mw.bc.AbsorbingBoundary(outside)
    if even:
        model.mw.bc.PMC(middle)
    found = complex(np.ravel(model.mw.run_sweep().scalar.grid.S(1, 1))[0])
    model.reset()
    return found


if __name__ == "__main__":
    began = time.perf_counter()
    share = 1 - np.mean([abs(reflection(sys.argv[1], json.loads(sys.argv[2]), even)) ** 2 for even in (True, False)])
    print(json.dumps([share, time.perf_counter() - began]))
