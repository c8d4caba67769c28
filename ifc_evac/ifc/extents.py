"""Boxes round products, from their raw coordinates. It is a hundred times quicker than meshing them."""

from __future__ import annotations

from itertools import product
from typing import Any

import ifcopenshell
import numpy as np

from ifc_evac.geometry.meshes import moved
from ifc_evac.geometry.polygons import Array
from ifc_evac.ifc import convex

Entity = Any

_CORNERS = np.array(list(product((0.0, 1.0), repeat=3)))
# A larger circle is taken to be used for a slight arc, which stays near its ends.
_LARGEST_ROUND_M = 3.0
_THICKEST_ROD_M = 0.2
FACE_BODIES = ("IfcManifoldSolidBrep", "IfcFaceBasedSurfaceModel", "IfcShellBasedSurfaceModel")


class Extents:
    """The boxes of the shapes of one `file`, whose unit is so many `metres`. A mapped shape is read once."""

    def __init__(self, file: ifcopenshell.file, metres: float) -> None:
        self._file, self._metres = file, metres
        self._maps: dict[int, Array] = {}
        self._bodies: dict[int, Array] = {}
        self._parts: dict[int, list[Array]] = {}

    def corners(self, shape: Entity) -> Array | None:
        """The eight corners of the box round a representation, in metres. None if only a mesh can tell."""
        try:
            found = self._round(shape)
        except convex.LEFT_TO_THE_KERNEL:
            return None
        return found if np.isfinite(found).all() else None

    def parts(self, shape: Entity) -> list[Array]:
        """The corners of the box round each solid of a representation, in metres."""
        if shape.id() not in self._parts:
            found = []
            for item in shape[3]:
                if item.is_a("IfcMappedItem"):
                    found += [moved(part, mapping(item, self._metres)) for part in self.parts(item[0][1])]
                else:
                    found.append(box_corners(self._points(item)))
            self._parts[shape.id()] = found
        return self._parts[shape.id()]

    def rod(self, item: Entity) -> Array | None:
        """The triangles of the hull round an `item` that is a mere rod or bolt. None for any other."""
        try:
            points = self._points(item)
            middle = points - points.mean(axis=0)
            sizes = np.ptp(middle @ np.linalg.eigh(middle.T @ middle)[1], axis=0)
            return convex.hull_triangles(points) if np.sort(sizes)[1] <= _THICKEST_ROD_M else None
        except convex.LEFT_TO_THE_KERNEL:
            return None

    def _round(self, shape: Entity) -> Array:
        parts = [self._points(item) for item in shape[3]]
        is_one_mapped_shape = len(parts) == 1 and shape[3][0].is_a("IfcMappedItem")
        return parts[0] if is_one_mapped_shape else box_corners(np.concatenate(parts))

    def _points(self, item: Entity) -> Array:
        if item.is_a("IfcMappedItem"):
            if (source := item[0]).id() not in self._maps:
                self._maps[source.id()] = self._round(source[1])
            return moved(self._maps[source.id()], mapping(item, self._metres))
        if item.is_a("IfcBooleanResult"):
            operands = (item[1], item[2]) if item[0] == "UNION" else (item[1],)
            return np.concatenate([self._points(operand) for operand in operands])
        if item.is_a() == "IfcExtrudedAreaSolid":
            base, sweep = self._profile(item[0]), np.array(item[2][0]) * item[3] * self._metres
            both = np.concatenate([base, base + sweep / np.linalg.norm(item[2][0])])
            return moved(both, convex.frame(item[1], self._metres))
        if item.is_a("IfcTessellatedFaceSet"):
            return np.array(item[0][0]) * self._metres
        if item.is_a("IfcSweptDiskSolid"):
            return box_corners(self._listed(item[0]), item[1] * self._metres)
        if any(map(item.is_a, FACE_BODIES)):
            if item.id() not in self._bodies:
                self._bodies[item.id()] = self._listed(item)
            return self._bodies[item.id()]
        raise ValueError(item.is_a())

    def _profile(self, profile: Entity) -> Array:
        if profile.is_a("IfcArbitraryClosedProfileDef"):
            return self._listed(profile[2])
        if not profile.is_a("IfcParameterizedProfileDef"):
            raise ValueError(profile.is_a())
        sizes = [value * self._metres for value in profile if isinstance(value, float)]
        if profile.is_a("IfcRectangleProfileDef"):
            half = [sizes[0] / 2, sizes[1] / 2]
        else:
            is_round = profile.is_a("IfcCircleProfileDef") or profile.is_a("IfcEllipseProfileDef")
            half = [max(sizes) * (1.0 if is_round else 0.5)] * 2
        return moved((2 * _CORNERS - 1) * [*half, 0.0], convex.frame(profile[2], self._metres))

    def _listed(self, item: Entity) -> Array:
        """The points that a curve or a boundary is drawn through, and those round its circles."""
        points: list[tuple[float, ...]] = []
        origins: set[int] = set()  # of planes and axes, which may lie anywhere
        listed = {}
        for part in self._file.traverse(item):
            if (name := part.is_a()) == "IfcCartesianPoint":
                listed[part.id()] = part[0]
            elif name.startswith("IfcCartesianPointList"):
                points += part[0]
            elif name.startswith("IfcAxis"):
                origins.add(part[0].id())
            elif name in ("IfcCircle", "IfcEllipse") and part[1] * self._metres <= _LARGEST_ROUND_M:
                square = (2 * _CORNERS - 1) * [part[1], part[1], 0.0]
                points += moved(square, convex.frame(part[0], 1.0)).tolist()
        points += (point for number, point in listed.items() if number not in origins)
        return np.array([(*point, 0.0)[:3] for point in points]).reshape(-1, 3) * self._metres


def box_corners(points: Array, margin: float = 0.0) -> Array:
    """Of the box round these `points`, larger by a `margin`. Corner n is high in x if n has the bit 4."""
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return np.asarray(low + _CORNERS * (high - low))


def mapping(item: Entity, metres: float) -> Array:
    """The 4 x 4 matrix that places the shape of an IfcMappedItem."""
    target = item[1]
    axes = np.eye(3)
    for index, axis in enumerate((target[0], target[1], target[4] if len(target) > 4 else None)):
        if axis is not None:
            axes[index] = (*axis[0], 0.0)[:3]
    z = axes[2] / np.linalg.norm(axes[2])
    x = axes[0] - (axes[0] @ z) * z
    x /= np.linalg.norm(x)
    y = np.cross(z, x)
    y *= -1 if target[1] is not None and y @ axes[1] < 0 else 1
    scales = [target[3] or 1.0] * 3
    if target.is_a("IfcCartesianTransformationOperator3DnonUniform"):
        scales[1:] = target[5] or scales[0], target[6] or scales[0]
    matrix = np.eye(4)
    matrix[:3, :3] = np.column_stack([x, y, z]) * scales
    matrix[:3, 3] = np.multiply((*target[2][0], 0.0)[:3], metres)
    return np.asarray(matrix @ convex.frame(item[0][0], metres))
