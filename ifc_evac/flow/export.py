"""Writes a network as JSON, which `read_network` reads back unchanged, or as GraphML."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from dataclasses import fields
from typing import Any

from ifc_evac.flow.capacity import Capacity
from ifc_evac.flow.model import OUTSIDE, Arc, Area, Group, Network, Node
from ifc_evac.flow.network_file import FORMAT_VERSION

_KEYS = {"tail": "from", "head": "to"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _plain(value: Any) -> Any:
    if not isinstance(value, Capacity):
        return value if isinstance(value, str) else float(value)
    pieces = [[float(slope), float(intercept)] for slope, intercept in value.pieces]
    return pieces[0][1] if len(pieces) == 1 and not pieces[0][0] else {"pieces": pieces}


def _entry(item: Node | Area | Arc | Group) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    values = ((field, getattr(item, field.name)) for field in fields(item))
    return {_KEYS.get(f.name, f.name): _plain(value) for f, value in values if value != f.default}


def network_json(network: Network, description: str = "") -> str:
    """The text of a network file, which `read_network` reads back unchanged.

    Args:
        network: The network to write.
        description: A note for people who read the file.
    """
    parts = [f'  "format_version": {FORMAT_VERSION}']
    if description:
        parts.append(f'  "description": {json.dumps(description)}')
    for key in ("nodes", "areas", "arcs", "groups"):
        lines = [f"\n    {json.dumps(_entry(item), ensure_ascii=False)}" for item in getattr(network, key)]
        parts.append(f'  "{key}": [' + ",".join(lines) + ("\n  ]" if lines else "]"))
    return "{\n" + ",\n".join(parts) + "\n}\n"


def network_graphml(network: Network) -> str:
    """GraphML text for graph viewers.

    Args:
        network: The network to write. Its capacities and groups become attributes in JSON.
    """
    import networkx as nx

    def flat(entry: dict[str, Any]) -> dict[str, Any]:
        return {k: _NOT_IN_XML.sub(" ", v) if isinstance(v, str) else v for k, v in entry.items()}

    def identifier(name: str) -> str:
        return _NOT_IN_XML.sub(lambda match: f"%{ord(match[0]):02X}", name)

    groups: dict[str, list[Group]] = defaultdict(list)
    for group in network.groups:
        groups[group.node].append(group)
    areas = {area.name: area for area in network.areas}
    graph = nx.MultiDiGraph(format_version=FORMAT_VERSION)
    for node in network.nodes:
        entry = _entry(node) | {"persons": float(sum(group.persons for group in groups[node.name]))}
        if groups[node.name]:
            entry["groups"] = json.dumps([_entry(group) for group in groups[node.name]])
        if node.area is not None:
            area = _entry(areas[node.area])
            if "holding_limit" in area:
                entry["area_holding_limit"] = area["holding_limit"]
            if "crowding" in area:
                entry["area_crowding"] = json.dumps(area["crowding"])
        graph.add_node(identifier(node.name), **flat(entry))
    graph.add_node(OUTSIDE, name=OUTSIDE, persons=0.0)
    for number, arc in enumerate(network.arcs):
        entry = {key: value for key, value in _entry(arc).items() if key not in _KEYS.values()}
        entry["transit_s"] = float(arc.transit_s)
        if arc.capacity is not None:
            entry["capacity"] = json.dumps(entry["capacity"])
            if math.isfinite(arc.capacity.peak):
                entry["peak_persons_per_s"] = float(arc.capacity.peak)
        graph.add_edge(identifier(arc.tail), identifier(arc.head), key=f"arc{number}", **flat(entry))
    lines = nx.generate_graphml(graph, named_key_ids=True)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(lines) + "\n"
