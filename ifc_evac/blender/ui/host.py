"""Every call into Bonsai."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ifc_evac.blender import typed
from ifc_evac.blender.placing import FalseOrigin
from ifc_evac.errors import InputError


def _ifc() -> Any:
    return sys.modules["bonsai.tool"].Ifc


def _store() -> Any:
    return sys.modules["bonsai.bim.ifc"].IfcStore


def obstacle() -> str | None:
    """Why there is no project to analyse."""
    # Bonsai's modules stay loaded when it is switched off; its scene properties do not.
    if "bonsai.tool" not in sys.modules or not hasattr(bpy.context.scene, "BIMProperties"):
        return "Bonsai is not running. Install and enable it under Edit > Preferences > Get Extensions."
    if _ifc().get() is None:
        return "No IFC project is open. Open one with File > Open IFC Project."
    return None


def project() -> Any:
    """The open IFC file."""
    if message := obstacle():
        raise InputError(message)
    return _ifc().get()


def project_path() -> Path | None:
    """Where the project is saved, if it is."""
    path = _ifc().get_path()
    return Path(os.path.abspath(path)) if path else None


def is_imperial() -> bool:
    """Whether the project is drawn in feet or inches."""
    from ifc_evac.ifc.editing import metres_per_unit

    return typed.is_imperial(metres_per_unit(project()))


class Link(NamedTuple):
    """A linked model. It `is_analysed` if it is a loaded IFC file, and `is_moved` if the scene shifts it."""

    path: Path
    is_analysed: bool
    is_moved: bool


def links() -> Iterator[Link]:
    """The models that are linked to the project."""
    for link in bpy.context.scene.BIMProjectProperties.links:
        # Bonsai keeps a relative path from the .blend file's folder, or else from the project's.
        folder = Path(bpy.data.filepath or project_path() or "").parent
        path = Path(os.path.abspath(folder / (getattr(link, "filepath", "") or link.name)))
        handle = getattr(link, "empty_handle", None)
        is_moved = handle is not None and not handle.matrix_world.is_identity
        yield Link(path, link.is_loaded and path.suffix.lower() != ".blend", is_moved)


def loaded_ids() -> set[str]:
    """The GlobalIds that Bonsai has given an object. One that Blender deleted stays until the next undo."""
    return set(_store().guid_map)


def loaded_object(global_id: str) -> bpy.types.Object | None:
    """The object of the element with this `global_id`, unless it has been deleted."""
    return _store().get_element(global_id)


def isolated_storey() -> int | None:
    """The #number of the only storey that is visible, as after Isolate."""
    storeys = (
        (each.id(), obj.BIMObjectProperties.collection)
        for each in project().by_type("IfcBuildingStorey")
        if (obj := object_of(each))
    )
    visible = [number for number, collection in storeys if collection and not collection.hide_viewport]
    return visible[0] if len(visible) == 1 else None


def entity_of(obj: bpy.types.Object | None) -> Any:
    """The IFC entity that a Blender object stands for, or None."""
    return None if obj is None or obj.library else _ifc().get_entity(obj)


def object_of(entity: Any) -> bpy.types.Object | None:
    """The Blender object that stands for an IFC entity, or None."""
    return None if entity is None else _ifc().get_object(entity)


def run_undoably(operator: bpy.types.Operator, context: bpy.types.Context) -> None:
    """Calls `operator._execute` as one step of Bonsai's history, then refreshes Bonsai's panels."""
    _store().execute_ifc_operator(operator, context)


def is_mid_edit() -> bool:
    """One of Bonsai's tools is at work, and would take any edit into its own undo step."""
    return bool(_store().current_transaction)


def has_unsaved_shapes() -> bool:
    """Whether Bonsai lists edited shapes that are not yet in the IFC file."""
    return bool(getattr(_store(), "edited_objs", None))


def has_moved_openings() -> bool:
    """Whether an opening that Bonsai shows has been moved or scaled, and the IFC file does not know yet."""
    shown = (each.obj for each in bpy.context.scene.BIMModelProperties.openings if entity_of(each.obj))
    return any(_ifc().is_moved(obj) or _ifc().is_edited(obj) for obj in shown)


def lags_behind_scene() -> bool:
    """An object was moved, scaled or reshaped, and the IFC file does not know yet."""
    placed = (obj for obj in bpy.data.objects if _is_placed(entity_of(obj)))
    return any(_ifc().is_moved(obj) or _ifc().is_edited(obj) for obj in placed)


def _is_placed(entity: Any) -> bool:
    # The cameras of drawings are annotations, and some are mirrored for good, which counts as scaled.
    return entity is not None and entity.is_a("IfcProduct") and not entity.is_a("IfcAnnotation")


def catch_up_with_scene() -> None:
    """What Bonsai does before it saves."""
    from bonsai.bim.export_ifc import IfcExporter, IfcExportSettings

    exporter = IfcExporter(IfcExportSettings.factory(bpy.context, "", logging.getLogger(__name__)))
    exporter.file = project()
    exporter.sync_all_objects()
    if hasattr(exporter, "sync_edited_objects"):  # later versions record a shape as it is edited
        exporter.sync_edited_objects()


def delete(entity: Any) -> None:
    """Bonsai's own Delete, for an `entity` whose object Blender has deleted. A door takes its opening."""
    if (obj := object_of(entity)) is None:
        obj = bpy.data.objects.new(entity.is_a(), None)
        _ifc().link(entity, obj)
    bpy.context.scene.collection.objects.link(obj)
    sys.modules["bonsai.tool"].Geometry.delete_ifc_object(obj)


def move_opening(door: Any) -> None:
    """Has Bonsai move the opening of the selected `door` to it."""
    from ifc_evac.ifc.editing import placement

    own, hole = placement(door), placement(door.FillsVoids[0].RelatingOpeningElement)
    # Bonsai gives the opening the door's placement, which suits only an opening that was drawn like it.
    if not (np.allclose(own[:, 2], hole[:, 2]) and np.allclose(own[2], hole[2], atol=1e-3)):
        raise InputError("This opening was not drawn with its door. Move it with Bonsai's Show Openings.")
    bpy.ops.bim.recalculate_fill()


@contextmanager
def _on_storey_of(space: Any) -> Iterator[Any]:
    """Bonsai's spatial tools, set to cut the walls of the storey of a `space`."""
    tool = sys.modules["bonsai.tool"]
    container = tool.Root.get_default_container()
    if space.Decomposes:
        tool.Spatial.set_default_container(space.Decomposes[0].RelatingObject)
    try:
        yield tool.Spatial
    finally:
        if container:
            tool.Spatial.set_default_container(container)


def require_own_room(space: Any) -> None:
    """Bonsai would give a `space` the room round its middle. Raises InputError if that is not its alone."""
    import shapely

    def middle(obj: Any) -> Any:
        return (obj.matrix_world @ (sum(map(Vector, obj.bound_box), Vector()) / 8)).xy

    if (obj := object_of(space)) is None:
        raise InputError(f"The space {space.Name} is not in the scene.")
    with _on_storey_of(space) as spatial:
        room = spatial.get_space_polygon_from_context_visible_objects(*middle(obj))
    if isinstance(room, str):
        raise InputError(f"No visible walls enclose {space.Name}. Join or show them, or draw it again.")
    for other in (part for relation in space.Decomposes for part in relation.RelatedObjects if part != space):
        if (theirs := object_of(other)) and shapely.contains_xy(room, *middle(theirs)):
            raise InputError(
                f"No wall parts the middles of {space.Name} and {other.Name}. Join the walls, or redraw."
            )


def regenerate_space(space: Any, obj: bpy.types.Object) -> None:
    """Has Bonsai shape the selected `space`, whose object is `obj`, as the visible walls enclose it."""

    def bottom() -> float:
        return float(min((obj.matrix_world @ vertex.co).z for vertex in obj.data.vertices))

    before = bottom()
    with _on_storey_of(space):
        bpy.ops.bim.generate_space()
    # Bonsai 0.8.1 puts the new shape at height 0, whatever the storey.
    obj.data.transform(Matrix.Translation((0, 0, before - bottom())))


def false_origin() -> FalseOrigin:
    """The offset and turn that Bonsai has applied to the project, if any."""
    from ifc_evac.ifc.editing import metres_per_unit

    place = bpy.context.scene.BIMGeoreferenceProperties
    if not place.has_blender_offset:
        return FalseOrigin()
    metres = metres_per_unit(project())
    x, y, z = (float(getattr(place, f"blender_offset_{axis}")) * metres for axis in "xyz")
    return FalseOrigin(
        (x, y, z), (float(place.blender_x_axis_abscissa), float(place.blender_x_axis_ordinate))
    )
