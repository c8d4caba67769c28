"""What the type, the names and the properties of a door say about the way through it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ifc_evac.building.evidence import Origin, Sourced
from ifc_evac.building.survey import Leaves
from ifc_evac.building.tolerances import HEAD_M, WIDTH_SLACK_M
from ifc_evac.geometry.polygons import Array
from ifc_evac.ifc.facts import positive, text
from ifc_evac.ifc.properties import Properties
from ifc_evac.ifc.relations import names
from ifc_evac.ifc.shapes import Shapes, is_detailed
from ifc_evac.ifc.units import Units

Entity = Any

_CLEAR_WIDTH_NAMES = (
    "ClearWidth",
    "ClearOpeningWidth",
    "EgressWidth",
    "LichteBreite",
    "LichteDurchgangsbreite",
    "VrijeDoorgangsbreedte",
    "LargeurDePassage",
)
_CLEAR_HEIGHT_NAMES = ("ClearHeight", "ClearOpeningHeight", "LichteHöhe", "LichteDurchgangshöhe")
_POWERED = r"automat|power|motor|ele[ck]tri|автомат"
_BY_HAND = r"manu[ae]l|hand.?(operated|betätigt)|pocket"
_OPERATION_WORDS = {
    "revolving": (
        r"revolv|karuss?ell|carrousel|tourniquet|giratoria|карусел"
        r"|turnstile|drehkreuz|tornello|torniquete|турникет"
    ),
    "overhead": (
        r"overhead|roll(ing|er)?[ _-]?(up|shutter|door)|rolltor|se[ck]tional|schwingtor|kipptor|basculante"
        r"|секцион|coiling|up.and.over|(industrie|hallen|schnelllauf|hub)tor|рулонн|lifting"
    ),
    "sliding": (
        r"slid(ing|er)|pocket|schiebe|schuif|coulissant|corred(era|iza)|skjut|skyde|skyve|liuku|раздвиж"
    ),
    "folding": r"folding|bi-?fold|faltt|vouw|pliant|plegable|accordion|concertina|harmonika",
    "hatch": r"trap.?door|hatch|\bluke\b|revisions|\bluik|trappe|access.panel|люк",
}
_GARAGE = r"gara[gjsž]|garaż|autotall|bílskúr|гараж|ворота|loading[ _-]?(dock|bay)|(?<![a-z])tor(?![a-z])"
_NARROWEST_GARAGE_DOOR_M = 1.8  # a narrower "garage door" is the one that people take to the garage
_LIFT = r"\b(lift|hiss)(\b|_|deur|dörr)|elevator|aufzug|fahrschacht|ascens[eo]|лифт"
_TWO_LEAVES = r"double(?![ _-]?(swing|acting|glaz))|2[ -]?fl|zweifl|doppel|dubbel|doble|двупол|двуствор"
_FIXED_PANEL = r"swing_fixed|side.?li(ght|te)|fixed.(panel|leaf)|seitenteil|festteil|standflügel|zijlicht"
_LEAF_AND_PANEL_M = 1.1  # a narrower door has no room for both
_NARROWEST_PANEL_M = 0.2  # a narrower part is a post or a stile
_NARROWEST_DRUM_M = 1.7
_HINGES: dict[str, Any] = {
    "SINGLE_SWING_LEFT": "left",
    "SINGLE_SWING_RIGHT": "right",
    "DOUBLE_DOOR_SINGLE_SWING": "both",
}


@dataclass(frozen=True)
class _Panel:
    share: float | None
    is_fixed: bool
    depth_m: float | None


def leaves(
    door: Entity, properties: Properties, units: Units, shapes: Shapes, swing_origin: Origin
) -> Leaves:
    """What the type and `properties` of a `door` say of its leaves, and what its `shapes` show."""
    placement, overall = shapes.placement(door), positive(getattr(door, "OverallWidth", None), units.metres)
    operations = [text(getattr(item, "OperationType", None)) for item in (door, properties.type)]
    operation = next((o for o in operations if o not in ("", "NOTDEFINED", "USERDEFINED")), "")
    own_words = text(getattr(door, "UserDefinedOperationType", None))
    words = " ".join([operation, own_words, names(door)]).casefold()
    two = bool(operation.startswith("DOUBLE_DOOR") or re.search(_TWO_LEAVES, words))
    parts = shapes.parts(door) if (overall or math.inf) > _LEAF_AND_PANEL_M else []
    parts = [part for part in parts if np.ptp(part[:, 2]) > HEAD_M]
    kind, panels = _operation(words, overall), _panels(properties, units)
    if kind == "swing" and not operation and _is_a_drum(parts):
        kind, parts = "revolving", []
    moving = [panel.share or 0.0 for panel in panels if not panel.is_fixed]
    has_fixed = len(moving) < len(panels) or bool(re.search(_FIXED_PANEL, words))
    widest, share = 0.5 if two else 1.0, 1.0
    is_whole = abs(sum(panel.share or 0.0 for panel in panels) - 1) < 0.05 and not has_fixed
    shared_out = all(moving) and (is_whole or (has_fixed and 0 < sum(moving) < 0.95))
    if shared_out:
        widest, share = max(moving), min(sum(moving), 1.0)
    elif kind == "swing" and (drawn := _drawn_leaves(parts, two)):
        widest, share, has_fixed, two = max(drawn), sum(drawn), True, len(drawn) > 1
    elif has_fixed:
        widest = share = len(moving) / len(panels) if 0 < len(moving) < len(panels) else 0.5
    stated = properties.find(*_CLEAR_WIDTH_NAMES)
    width = stated.width_m(units) if stated else None
    clear = properties.find(*_CLEAR_HEIGHT_NAMES)
    height = clear.width_m(units) if clear else None
    swings, opens_to = " ".join(operations), None
    if placement and ("SINGLE_SWING" in swings or "SWING_FIXED" in swings) and "OPPOSITE" not in swings:
        # IFC has every leaf open towards the +y of the door's placement.
        x, y = placement.x_axis
        opens_to = Sourced((-y, x), swing_origin, "its OperationType and placement")
    count = (1 + two) if operation or two else None
    closer = properties.find("SelfClosing")
    return Leaves(
        operation=kind,
        count=max(len(moving), 1) if has_fixed and len(moving) < len(panels) else count,
        widest_share=widest,
        moving_share=share,
        lining_m=_lining(properties, units),
        thickness_m=panels[0].depth_m if panels else None,
        stated_clear_width=stated.stating(width) if stated and width else None,
        stated_clear_height=clear.stating(height) if clear and height else None,
        is_powered=_is_powered(words, properties),
        named_for_lift=bool(re.search(_LIFT, words)),
        detailed=is_detailed(door),
        shares_are_stated=sum(bool(panel.share) for panel in panels) > 1,
        shares_are_assumed=has_fixed and not shared_out,
        swings_both_ways="DOUBLE_SWING" in swings,
        self_closing=closer.stating(closer.is_true) if closer else None,
        opens_to=opens_to,
        hinges=_HINGES.get(operation),
    )


def _is_a_drum(parts: list[Array]) -> bool:
    """The tall `parts` of a revolving door reach further along and across the wall than any open leaf."""
    return bool(len(parts) > 2 and np.ptp(np.concatenate(parts)[:, :2], axis=0).min() > _NARROWEST_DRUM_M)


def _drawn_leaves(parts: list[Array], two: bool) -> list[float]:
    """The shares of the leaves, if a door's tall `parts` show narrower panels beside one or `two` leaves."""
    spans = sorted((part[:, 0].min(), part[:, 0].max()) for part in parts)
    whole = float(np.ptp(spans)) if spans else 0.0
    panels: list[list[float]] = []
    for low, high in (s for s in spans if _NARROWEST_PANEL_M < s[1] - s[0] < whole - _NARROWEST_PANEL_M):
        if panels and low < panels[-1][1] - _NARROWEST_PANEL_M / 2:
            panels[-1][1] = max(panels[-1][1], high)  # the glass in a leaf
        else:
            panels.append([low, high])
    widths = sorted((float(high - low) for low, high in panels), reverse=True)
    count = max(1 + two, sum(width > widths[0] - WIDTH_SLACK_M for width in widths))
    return [width / sum(widths) for width in widths[:count]] if count < len(widths) and count <= 2 else []


def _is_powered(words: str, properties: Properties) -> bool | None:
    drive = properties.find("HasDrive")
    if re.search(_POWERED, words):
        return True
    if drive and isinstance(drive.value, bool):
        return drive.value
    return False if re.search(_BY_HAND, words) else None


def _panels(properties: Properties, units: Units) -> list[_Panel]:
    """From IfcDoorPanelProperties, or from the property sets that replace them in IFC4X3."""
    panels = [
        _Panel(
            positive(p.PanelWidth, 1), p.PanelOperation == "FIXEDPANEL", positive(p.PanelDepth, units.metres)
        )
        for p in properties.definitions
        if p.is_a("IfcDoorPanelProperties")
    ]
    for members in properties.sets("Pset_DoorPanelProperties"):
        share, operation, depth = map(members.get, ("panelwidth", "paneloperation", "paneldepth"))
        is_fixed = operation is not None and str(operation.value).upper() == "FIXEDPANEL"
        depth_m = depth.scaled(units.metres) if depth else None
        panels.append(_Panel(share.number if share else None, is_fixed, depth_m))
    return panels


def _lining(properties: Properties, units: Units) -> float | None:
    if found := properties.find("LiningThickness"):
        return found.scaled(units.metres) or None
    linings = (d for d in properties.definitions if d.is_a("IfcDoorLiningProperties"))
    return next((positive(lining.LiningThickness, units.metres) for lining in linings), None)


def _operation(words: str, width_m: float | None) -> Any:
    if re.search(_GARAGE, words) and (width_m is None or width_m >= _NARROWEST_GARAGE_DOOR_M):
        return "overhead"
    return next((kind for kind, pattern in _OPERATION_WORDS.items() if re.search(pattern, words)), "swing")
