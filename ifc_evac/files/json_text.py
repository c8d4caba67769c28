"""The text of results.json."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from typing import Any

_WITH_ROUTES = ("spaces", "derived_floors")
_PLACE = '"route": "\\u0000"'  # no text can hold this, since its quotes would be escaped


def json_text(fields: Mapping[str, Any]) -> str:
    """These `fields` with one value to a line, but each route on one: a tower's have a million numbers."""
    routes: list[str] = []
    spelt = cache(json.JSONEncoder(allow_nan=False).encode)  # routes share most of their points

    def without_route(space: Any) -> Any:
        own = space if isinstance(space, dict) else getattr(space, "__dict__", {})
        if not own.get("route"):
            return space
        routes.append(f'"route": [{", ".join(map(spelt, map(tuple, own["route"])))}]')
        return {**own, "route": "\0"}

    short = {
        key: list(map(without_route, value))
        if key in _WITH_ROUTES and isinstance(value, list | tuple)
        else value
        for key, value in fields.items()
    }
    parts = json.dumps(short, default=vars, indent=1, allow_nan=False).split(_PLACE)
    return "".join(part + route for part, route in zip(parts, [*routes, "\n"], strict=True))
