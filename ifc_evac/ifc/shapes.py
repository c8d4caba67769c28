"""Meshes and placements of IFC products, in metres."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import Any

import ifcopenshell
import ifcopenshell.geom
import numpy as np

from ifc_evac.building.survey import Placement
from ifc_evac.cores import spread
from ifc_evac.geometry.meshes import Body, moved
from ifc_evac.geometry.polygons import Array
from ifc_evac.ifc import convex
from ifc_evac.ifc.extents import FACE_BODIES, Extents, box_corners, mapping

Entity = Any
# The CGAL kernel is several times quicker on plain solids, and hands the rest to Open CASCADE.
_KERNELS = ("hybrid-cgal-simple-opencascade", "opencascade")
_MAX_THREADS = 8
_PRODUCTS_FOR_A_CORE, _ITEMS_FOR_A_CORE = 200, 3  # with fewer, it is quicker to mesh them in turn
_CHORD_ERROR_M = 0.02  # curves are meshed no finer than the plans need
_PLAN_GRID_M = 2.0**-30  # a nanometre, and exact in binary
_NO_VOLUME_M3 = 1e-9  # a flat sheet has no inside
_BODY_NAMES = ("Body", "Facetation", "Reference", None, "")
_SOLID_TYPES = (
    "SweptSolid",
    "Brep",
    "Tessellation",
    "SurfaceModel",
    "CSG",
    "Clipping",
    "MappedRepresentation",
)
# The schema's other identifiers. What they draw is not the element itself.
_OTHER_NAMES = ("annotation", "axis", "box", "clearance", "cog", "footprint", "lighting", "plan", "profile")
_BOX_SIDES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_BOX_FACES = np.concatenate([_BOX_SIDES[:, :3], _BOX_SIDES[:, [0, 2, 3]]])
_FLAT_NAMES = ("FootPrint", "Footprint", "Plan")


class Shapes:
    """Makes and keeps the meshes of the products of `file`, whose length unit is `metres` long.

    `made` gathers the meshes by #number, and spares a later survey of the same shapes the work.
    `boxes` may be given what `measure` found ahead of time, by #number.
    """

    def __init__(
        self,
        file: ifcopenshell.file,
        metres: float,
        place: Array | None = None,
        made: dict[int, Any] | None = None,
    ) -> None:
        self.file, self.metres = file, metres
        self._place = np.eye(4) if place is None else place
        self.offset = np.zeros(3)
        self._meshes: dict[int, Array | None] = {}
        self.boxes: dict[int, Array | None] = {}
        self._bodies: dict[int, Body] = {}
        self._matrices: dict[int, Array] = {}
        self._extents = Extents(file, metres)
        self._made = {} if made is None else made
        self._settings, self._for_faces = _settings(), _settings()
        # The check for outlines that cross themselves doubles the time for railings and equipment.
        self._for_faces.set("no-wire-intersection-check", True)

    def load(self, products: Iterable[Entity]) -> None:
        """Meshes those `products` that have not been meshed yet."""
        wanted = {p.id(): p for p in products if p.Representation and p.id() not in self._meshes}
        self._meshes.update({number: self._made[number] for number in wanted if number in self._made})
        wanted = {number: product for number, product in wanted.items() if number not in self._made}
        direct = spread(self._directly, list(wanted.values()), _PRODUCTS_FOR_A_CORE)
        self._meshes.update(zip(wanted, direct, strict=True))
        solid = [p for number, p in wanted.items() if self._meshes[number] is None and _bodies(p)]
        if solid:
            self._iterate(solid)
        for number, product in wanted.items():
            if self._meshes[number] is None:
                self._meshes[number] = self._one_by_one(product)
            self._made[number] = self._meshes[number]

    def centre_on(self, products: Sequence[Entity]) -> None:
        """Sets `offset` to the median plan position of the loaded `products`, rounded to a kilometre."""
        corners = [
            moved(mesh[0, 0], self._place) for p in products if (mesh := self._meshes.get(p.id())) is not None
        ]
        if corners:
            self.offset = np.append(np.round(np.median(corners, axis=0)[:2], -3), 0.0)

    def body(self, product: Entity) -> Body | None:
        """The same object on every call. Call `centre_on` first."""
        if product.id() not in self._bodies and (mesh := self._meshes.get(product.id())) is not None:
            self._bodies[product.id()] = Body(_snapped(moved(mesh, self._place) - self.offset))
        return self._bodies.get(product.id())

    def measure(self, product: Entity) -> Array | None:
        """The corners of the box round `product`, if its raw coordinates tell them. They are for `boxes`."""
        shapes = _bodies(product)
        corners = self._extents.corners(shapes[0]) if shapes else None
        matrix = None if corners is None else self._matrix(product.ObjectPlacement)
        return None if corners is None or matrix is None else moved(corners, self._place @ matrix)

    def box(self, product: Entity) -> Body | None:
        """The box round `product`, turned with it. None if it has no body."""
        corners = self.boxes[product.id()] if product.id() in self.boxes else self.measure(product)
        if corners is not None:
            return Body(_snapped(corners - self.offset)[_BOX_FACES])
        if not _bodies(product):
            return None
        body = self.on_demand(product)
        return body and Body(box_corners(body.triangles.reshape(-1, 3))[_BOX_FACES])

    def parts(self, product: Entity) -> list[Array]:
        """The corners of the box round each solid of `product`, in its own axes. Empty if not known."""
        try:
            return [part for shape in _bodies(product)[:1] for part in self._extents.parts(shape)]
        except convex.LEFT_TO_THE_KERNEL:
            return []

    def on_demand(self, product: Entity) -> Body | None:
        """The body of one `product`, meshed now. A shape that many products share is meshed once."""
        if product.id() not in self._meshes and _bodies(product):
            mesh = self._by_items(product)
            self._meshes[product.id()] = self._one_by_one(product) if mesh is None else mesh
        return self.body(product)

    def failed(self, product: Entity) -> bool:
        """It has a body in the file, and no mesh came of it."""
        return self._meshes.get(product.id(), 0) is None and bool(_bodies(product))

    def placement(self, product: Entity) -> Placement | None:
        """Where `product` is placed, relative to `offset`, or None if that cannot be read."""
        if (matrix := self._matrix(product.ObjectPlacement)) is None:
            return None
        matrix = self._place @ matrix
        x, y, z = matrix[:3, 3] - self.offset
        return Placement((float(x), float(y), float(z)), (float(matrix[0, 0]), float(matrix[1, 0])))

    def outline(self, product: Entity) -> Array | None:
        """The line segments of its plan representation, for a space that has no body."""
        settings = ifcopenshell.geom.settings()
        settings.set("dimensionality", ifcopenshell.ifcopenshell_wrapper.CURVES_SURFACES_AND_SOLIDS)
        matrix = self._matrix(product.ObjectPlacement)
        for representation in _representations(product, _FLAT_NAMES):
            try:
                shape = ifcopenshell.geom.create_shape(settings, representation)
            except RuntimeError:
                continue
            if matrix is not None and len(shape.edges):
                points = moved(np.reshape(shape.verts, (-1, 3)), self._place @ matrix) - self.offset
                return np.asarray(points[np.reshape(shape.edges, (-1, 2))])
        return None

    def _directly(self, product: Entity) -> Array | None:
        bodies = _bodies(product)
        local = convex.mesh(list(bodies[0].Items or ()), self.metres) if len(bodies) == 1 else None
        matrix = None if local is None else self._matrix(product.ObjectPlacement)
        if local is None or matrix is None or not np.isfinite(local).all():
            return None
        return moved(local, matrix)

    def _by_items(self, product: Entity) -> Array | None:
        matrix = self._matrix(product.ObjectPlacement)
        try:
            return None if matrix is None else moved(self._items(_bodies(product)[0]), matrix)
        except convex.LEFT_TO_THE_KERNEL:
            return None

    def _items(self, shape: Entity) -> Array:
        """The kernel is slow on the round bars of railings, so rods are taken as their hulls."""
        if shape.id() not in self._made:
            direct = [self._item(item) for item in shape.Items]
            rest = [item for item, mesh in zip(shape.Items, direct, strict=True) if mesh is None]
            made = iter(spread(lambda item: self._by_kernel(item, np.eye(4)), rest, _ITEMS_FOR_A_CORE))
            parts = [next(made) if mesh is None else mesh for mesh in direct]
            if any(part is None for part in parts):
                raise ValueError(shape.is_a())
            self._made[shape.id()] = np.concatenate([part for part in parts if part is not None])
        return np.asarray(self._made[shape.id()])

    def _item(self, item: Entity) -> Array | None:
        """None if it needs the kernel."""
        if item.is_a("IfcMappedItem"):
            return moved(self._items(item.MappingSource.MappedRepresentation), mapping(item, self.metres))
        mesh = convex.mesh([item], self.metres)
        return self._extents.rod(item) if mesh is None else mesh

    def _iterate(self, products: list[Entity]) -> None:
        threads = min(os.cpu_count() or 1, _MAX_THREADS)
        for kernel in _KERNELS:
            try:
                iterator = ifcopenshell.geom.iterator(
                    self._settings, self.file, threads, include=products, geometry_library=kernel
                )
                more = iterator.initialize()
                while more:
                    shape = iterator.get()
                    matrix = np.reshape(shape.transformation.matrix, (4, 4)).T
                    if self._meshes.get(shape.id) is None or shape.context in ("Body", "Facetation"):
                        self._meshes[shape.id] = _triangles(shape.geometry, matrix)
                    more = iterator.next()
            except RuntimeError:
                continue
            return

    def _one_by_one(self, product: Entity) -> Array | None:
        """Some files fail on the product, for a fault in its attributes, and work on its representation."""
        matrix = self._matrix(product.ObjectPlacement) if product.ObjectPlacement else np.eye(4)
        if matrix is None:
            return None
        meshes = (self._by_kernel(representation, matrix) for representation in _bodies(product))
        return next((mesh for mesh in meshes if mesh is not None), None)

    def _by_kernel(self, representation: Entity, matrix: Array) -> Array | None:
        settings = self._for_faces if any(map(representation.is_a, FACE_BODIES)) else self._settings
        for kernel in _KERNELS:
            try:
                shape = ifcopenshell.geom.create_shape(settings, representation, geometry_library=kernel)
            except RuntimeError:
                continue
            if (mesh := _triangles(shape, matrix)) is not None:
                return mesh
        return None

    def _matrix(self, placement: Entity | None) -> Array | None:
        chain: list[Entity] = []
        while placement is not None and placement.id() not in self._matrices:
            if placement in chain or not placement.is_a("IfcLocalPlacement"):
                return None
            chain.append(placement)
            placement = placement.PlacementRelTo
        matrix = None if placement is None else self._matrices[placement.id()]
        for link in reversed(chain):
            try:
                local = convex.frame(link.RelativePlacement, self.metres)
            except (AttributeError, TypeError, ValueError, IndexError, ArithmeticError):
                return None
            matrix = self._matrices[link.id()] = local if matrix is None else matrix @ local
        return matrix if matrix is not None and np.isfinite(matrix).all() else None


def _settings() -> Any:
    settings = ifcopenshell.geom.settings()
    settings.set("disable-opening-subtractions", True)
    settings.set("mesher-linear-deflection", _CHORD_ERROR_M)
    settings.set("no-normals", True)
    return settings


def _snapped(triangles: Array) -> Array:
    """In plan, edges then coincide exactly or clearly not. GEOS can go wrong on those a last digit apart."""
    triangles[..., :2] = np.round(triangles[..., :2] / _PLAN_GRID_M) * _PLAN_GRID_M
    return triangles


def _representations(product: Entity, names: Sequence[str | None]) -> list[Entity]:
    found = product.Representation.Representations or () if product.Representation else ()
    return [r for r in found if r.is_a("IfcShapeRepresentation") and r.RepresentationIdentifier in names]


def _bodies(product: Entity) -> list[Entity]:
    """Those named as its body, or else the solids under a name of the exporter's own."""
    found = product.Representation.Representations or () if product.Representation else ()
    return _representations(product, _BODY_NAMES) or [
        r
        for r in found
        if r.is_a("IfcShapeRepresentation")
        and r.RepresentationType in _SOLID_TYPES
        and str(r.RepresentationIdentifier).casefold() not in _OTHER_NAMES
    ]


def _triangles(geometry: Any, matrix: Array) -> Array | None:
    faces = np.frombuffer(geometry.faces_buffer, dtype=np.int32).reshape(-1, 3)
    points = np.frombuffer(geometry.verts_buffer, dtype=np.float64).reshape(-1, 3)
    if not len(faces) or not np.isfinite(points).all():
        return None
    mirrored = np.linalg.det(matrix[:3, :3]) < 0
    found = moved(points, matrix)[faces[:, ::-1] if mirrored else faces]
    # IfcOpenShell 0.8's CGAL kernel turns some extrusions inside out.
    inside_out = np.linalg.det(found - found[:, 0].mean(axis=0)).sum() < -_NO_VOLUME_M3
    return np.asarray(found[:, ::-1] if inside_out else found)


def is_detailed(product: Entity) -> bool:
    """Whether its body is more than one plain box, told without meshing it."""
    items = [item for representation in _bodies(product) for item in representation.Items]
    while len(items) == 1 and items[0].is_a("IfcMappedItem"):
        items = list(items[0].MappingSource.MappedRepresentation.Items)
    if len(items) != 1:
        return len(items) > 1
    if items[0].is_a("IfcFacetedBrep"):
        return len(items[0].Outer.CfsFaces) > 12
    if items[0].is_a() in ("IfcTriangulatedFaceSet", "IfcPolygonalFaceSet"):
        return len(items[0].Coordinates.CoordList) > 36
    return not items[0].is_a("IfcExtrudedAreaSolid")
