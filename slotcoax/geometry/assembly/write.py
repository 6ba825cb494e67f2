"""The model as STEP or STL, with a name on each solid."""

import re
import tempfile
from pathlib import Path

import numpy as np

from slotcoax.common.arrays import Reals
from slotcoax.common.errors import SolveError
from slotcoax.geometry.assembly.build import built
from slotcoax.geometry.assembly.model import Assembly
from slotcoax.geometry.kernel import in_kernel

_TURN = 0.2  # radians between neighbouring facets of an STL file
_SAG = 5e-4  # the farthest that a facet lies from the true surface, as a fraction of the bore's radius
_SOLID = re.compile(r"(MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS)\(''")
_PRODUCT = re.compile(r"PRODUCT\('[^']*',\s*'[^']*'")
_FACET = "facet normal %.6g %.6g %.6g\nouter loop\n" + "vertex %.9g %.9g %.9g\n" * 3 + "endloop\nendfacet\n"


def step_file(assembly: Assembly, title: str) -> bytes:
    """Raises SolveError if the CAD kernel fails."""
    return in_kernel(_step, assembly, title)


def stl_file(assembly: Assembly) -> bytes:
    """In STL's text form, since only that can hold several named solids. Raises SolveError if the kernel fails."""
    return in_kernel(_stl, assembly)


def _step(assembly: Assembly, title: str) -> bytes:
    with built(assembly, {}) as (gmsh, solids), tempfile.TemporaryDirectory() as folder:
        gmsh.write(str(path := Path(folder) / "model.step"))
        text, names = path.read_text(encoding="ascii"), sorted(solids, key=solids.__getitem__)
    # Gmsh writes no names. It writes the whole as one product, and then a product and a solid for each tag in turn.
    if len(_SOLID.findall(text)) != len(names) or len(_PRODUCT.findall(text)) != len(names) + 1:
        raise SolveError("the CAD kernel did not write every solid of the model; change a dimension slightly")
    for_solids, for_products = iter(names), iter([title, *names])
    text = _SOLID.sub(lambda match: f"{match[1]}('{next(for_solids)}'", text)
    return _PRODUCT.sub(lambda _: "PRODUCT('{0}','{0}'".format(next(for_products)), text).encode("ascii")


def _stl(assembly: Assembly) -> bytes:
    options = {
        "Mesh.StlAngularDeflection": _TURN,
        "Mesh.StlLinearDeflection": _SAG * assembly.line.bore_radius,
        "Mesh.StlLinearDeflectionRelative": 0,
    }
    parts = []
    with built(assembly, options) as (gmsh, solids):
        gmsh.model.mesh.importStl()
        tags, places, _ = gmsh.model.mesh.getNodes()
        points = np.zeros((int(tags.max()) + 1, 3))
        points[tags] = places.reshape(-1, 3)
        for name, solid in solids.items():
            faces = gmsh.model.getBoundary([(3, solid)], oriented=False)
            nodes = [gmsh.model.mesh.getElementsByType(2, face)[1].reshape(-1, 3) for _, face in faces]
            if not all(map(len, nodes)):
                raise SolveError(f"the CAD kernel could not divide the solid {name} into facets; write STEP instead")
            corners = _facing_outward([points[own] for own in nodes])
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            sizes = np.linalg.norm(normals, axis=1, keepdims=True)
            rows = np.hstack([normals / sizes.clip(1e-300), corners.reshape(-1, 9)])[sizes[:, 0] > 1e-12]
            parts += [f"solid {name}\n", *(_FACET % tuple(row) for row in rows.tolist()), f"endsolid {name}\n"]
    return "".join(parts).encode("ascii")


def _facing_outward(faces: list[Reals]) -> Reals:
    """[facet, corner, axis] of a whole solid. The kernel gives some faces, such as a torus, the other way round."""
    _, vertices = np.unique(np.concatenate(faces).reshape(-1, 3).round(5) + 0.0, axis=0, return_inverse=True)
    owners = np.repeat(np.arange(len(faces)), list(map(len, faces))).tolist()
    passes: dict[tuple[int, int], list[tuple[int, bool]]] = {}
    for face, (a, b, c) in zip(owners, vertices.reshape(-1, 3).tolist(), strict=True):
        for start, end in ((a, b), (b, c), (c, a)) if len({a, b, c}) == 3 else ():
            passes.setdefault((min(start, end), max(start, end)), []).append((face, start < end))
    # Two faces agree if they run along their common edge in opposite senses.
    neighbours: list[dict[int, int]] = [{} for _ in faces]
    for (one, sense), (other, other_sense) in (pair for pair in passes.values() if len(pair) == 2):
        neighbours[one][other] = neighbours[other][one] = -1 if sense == other_sense else 1
    signs, waiting = {0: 1}, [0]
    for face in waiting:
        new = {other: signs[face] * sign for other, sign in neighbours[face].items() if other not in signs}
        signs |= new
        waiting.extend(new)
    corners = np.concatenate([own[:, :: signs.get(face, 1)] for face, own in enumerate(faces)])
    return corners if np.linalg.det(corners - corners[0, 0]).sum() > 0 else corners[:, ::-1]
