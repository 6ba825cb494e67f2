"""Tetrahedra in the air round the bar's end, by Gmsh."""

from typing import Any

import numpy as np

from slotcoax.common.arrays import Indices
from slotcoax.common.errors import SolveError
from slotcoax.geometry.section import Surface
from slotcoax.geometry.session import generate, own_model
from slotcoax.geometry.solid.curving import curved_nodes
from slotcoax.geometry.solid.domain import Domain, build_domain
from slotcoax.geometry.solid.model import Fineness, Model, SolidMesh
from slotcoax.geometry.solid.sizing import Bends, set_sizes
from slotcoax.geometry.solid.slivers import collapse_slivers, is_collapsed

_OPTIONS = {
    "Mesh.MeshOnlyEmpty": 0,
    "Mesh.MeshOnlyVisible": 1,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,  # the default spends most of the time dividing curves
    "Mesh.MinimumCirclePoints": 7,
    "Mesh.MinimumCurvePoints": 2,
    "Mesh.OptimizeThreshold": 0.4,
    "Mesh.RandomFactor": 1e-9,
    "Mesh.Smoothing": 2,
}
_MOST_TETRAHEDRA = 40_000
_ABRUPT = 5  # a triangle is not resolved if the air beside it is meshed this many times more coarsely
_ALGORITHMS = (6, 1, 5)  # for surfaces, by attempt: frontal, MeshAdapt, Delaunay


def mesh_model(model: Model, fineness: Fineness) -> SolidMesh:
    with own_model(_OPTIONS | {"Mesh.Algorithm": _ALGORITHMS[fineness.attempt % 3]}) as gmsh:
        domain = build_domain(gmsh, model)
        return _mesh(gmsh, domain, set_sizes(gmsh, model, domain, fineness), fineness.order)


def _mesh(gmsh: Any, domain: Domain, bends: dict[int, Bends], order: int) -> SolidMesh:
    mesh = gmsh.model.mesh
    gmsh.model.setVisibility(gmsh.model.getEntities(), 0)  # building a bar leaves many loose faces and curves
    gmsh.model.setVisibility([(3, domain.volume)], 1, recursive=True)
    complaint = generate(gmsh, 3)
    corners = mesh.getElementsByType(4, domain.volume)[1].astype(np.intp)
    if complaint or not len(corners):
        raise SolveError("Gmsh could not mesh the air round the bar's end")
    if len(corners) > 4 * _MOST_TETRAHEDRA:
        raise SolveError(f"the bar's end needs over {_MOST_TETRAHEDRA:,} tetrahedra; remove its finest detail")
    tags, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
    vertices = np.zeros((int(tags.max()) + 1, 3))
    vertices[tags] = coordinates.reshape(-1, 3)

    def elements(dimension: int, tag: int) -> Indices:
        return mesh.getElementsByType(dimension, tag)[1].astype(np.intp).reshape(-1, dimension + 1)

    by_face, tetrahedra = {face: elements(2, face) for face in domain.faces}, corners.reshape(-1, 4)
    vertices, became = collapse_slivers(
        vertices,
        tetrahedra,
        np.sort(np.concatenate([by_face[face] for face in bends])),
        np.repeat([bend.sharpest for bend in bends.values()], [len(by_face[face]) for face in bends]),
        [own for face, own in by_face.items() if face not in bends],
    )
    used = np.unique(became[tetrahedra])

    def renumbered(cells: Indices) -> Indices:
        return np.sort(np.searchsorted(used, became[cells][~is_collapsed(became[cells])]))

    metal = {face: renumbered(own) for face, own in by_face.items() if domain.faces[face] != Surface.MIRROR}
    vertices, triangles = vertices[used], np.concatenate(list(metal.values()))
    faces = np.repeat(list(metal), [len(part) for part in metal.values()])
    curves = {curve for face in metal for curve in gmsh.model.getAdjacencies(2, face)[1].tolist()}
    seams = {curve: renumbered(elements(1, curve)) for curve in curves}
    points = vertices[triangles]
    lengths = np.linalg.norm(points - np.roll(points, 1, axis=1), axis=2).max(axis=1)
    tetrahedra, reach = renumbered(tetrahedra), np.zeros(len(vertices))
    np.maximum.at(
        reach,
        tetrahedra,
        np.linalg.norm(vertices[tetrahedra][:, None] - vertices[tetrahedra][:, :, None], axis=3).max(axis=2),
    )
    turns = np.zeros(len(triangles))
    for face, bend in bends.items():
        own = faces == face
        turns[own] = lengths[own] * bend.near(points[own].mean(axis=1), lengths[own])
    return SolidMesh(
        vertices=vertices,
        tetrahedra=tetrahedra,
        triangles=triangles,
        surface=np.array([domain.faces[face] for face in faces.tolist()]),
        order=order,
        symmetry=domain.symmetry,
        nodes=curved_nodes(gmsh, vertices, triangles, faces, seams, order),
        turns=np.where(reach[triangles].min(axis=1) > _ABRUPT * lengths, np.inf, turns),
    )
