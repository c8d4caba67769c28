"""The static network: what a user or a building hands to the flow models."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from ifc_evac.errors import InputError, nearest_choice
from ifc_evac.flow.capacity import Capacity

OUTSIDE = "outside"


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)


@dataclass(frozen=True)
class Node:
    """A place where people can wait.

    Attributes:
        name: Unique, and not OUTSIDE, which stands for safety.
        holding_limit: The most persons who may wait from one step to the next: the paper's holdover capacity.
        area: The name of the `Area` that it lies in.
    """

    name: str
    holding_limit: float = math.inf
    area: str | None = None

    def __post_init__(self) -> None:
        _require(self.name != OUTSIDE, f"The name {OUTSIDE!r} stands for safety. Give the node another.")
        _require(self.holding_limit >= 0, f"Node {self.name!r}: the holding limit must be 0 or more.")


@dataclass(frozen=True)
class Area:
    """A floor that several nodes share. It counts people at them and on their way to them.

    Attributes:
        name: Unique among the areas.
        holding_limit: In persons. An area that starts above it may never hold more than it started with.
        crowding: For the number in the area, the share of its peak rate that each way out keeps.
    """

    name: str
    holding_limit: float = math.inf
    crowding: Capacity | None = None

    def __post_init__(self) -> None:
        _require(self.holding_limit > 0, f"Area {self.name!r}: the holding limit must be above 0.")
        _require(
            self.crowding is None or all(slope <= 0 for slope, _ in self.crowding.pieces),
            f"Area {self.name!r}: crowding may not rise with the number of people.",
        )


@dataclass(frozen=True)
class Arc:
    """One direction of a way from one node to another, or to OUTSIDE.

    Attributes:
        tail, head: The names of the nodes at its start and its end.
        transit_s: The seconds that it takes to walk.
        capacity: The persons per second who may enter it. None is unlimited.
        passage: Arcs with the same name here share one capacity, whose q counts the people at all their
            tails.
        length_m: In metres; it decides which exit is nearest. Give it for all arcs, or for none to use
            `transit_s`.
        share: If any arc from its tail has one, unguided people split by these and not by the nearest exit.
    """

    tail: str
    head: str
    transit_s: float = 0.0
    capacity: Capacity | None = None
    passage: str | None = None
    length_m: float | None = None
    share: float | None = None

    def __post_init__(self) -> None:
        _require(self.tail != self.head, f"Arc {self.label}: its ends must differ.")
        _require(0 <= self.transit_s < math.inf, f"Arc {self.label}: the transit time must be 0 or more.")
        _require(0 <= (self.length_m or 0) < math.inf, f"Arc {self.label}: the length must be 0 or more.")
        _require(0 <= (self.share or 0) <= 1, f"Arc {self.label}: the share must be from 0 to 1.")
        _require(
            self.passage is None or self.capacity is not None,
            f"Arc {self.label}: a passage needs a capacity.",
        )

    @property
    def label(self) -> str:
        """Its two ends as "tail -> head", for messages."""
        return f"{self.tail} -> {self.head}"


@dataclass(frozen=True)
class Group:
    """People who start at one node.

    Attributes:
        node: The name of that node.
        persons: How many. Fractions are allowed.
        start_s, spread_s: They set off evenly between `start_s` and `start_s + spread_s`, in seconds.
        speed_factor: Their transit times are divided by this.
    """

    node: str
    persons: float
    start_s: float = 0.0
    spread_s: float = 0.0
    speed_factor: float = 1.0

    def __post_init__(self) -> None:
        _require(
            all(0 <= value < math.inf for value in (self.persons, self.start_s, self.spread_s)),
            f"Group at {self.node!r}: persons, start and spread must be 0 or more.",
        )
        _require(
            0 < self.speed_factor < math.inf, f"Group at {self.node!r}: the speed factor must be above 0."
        )


@dataclass(frozen=True)
class Network:
    """The input of every flow model. Raises InputError if its parts do not fit together.

    Attributes:
        nodes: The places where people can wait. OUTSIDE is not among them.
        arcs: The ways between them.
        groups: The people, by where and when they start.
        areas: The floors that several nodes share.
    """

    nodes: tuple[Node, ...]
    arcs: tuple[Arc, ...]
    groups: tuple[Group, ...] = ()
    areas: tuple[Area, ...] = ()

    def __post_init__(self) -> None:
        nodes = _unique("node", [node.name for node in self.nodes])
        areas = _unique("area", [area.name for area in self.areas])
        ends = nodes | {OUTSIDE}
        shared: dict[str, Capacity | None] = {}
        for arc in self.arcs:
            _known("node", arc.tail, nodes, f"Arc {arc.label}")
            _known("node", arc.head, ends, f"Arc {arc.label}")
            if arc.passage is not None and shared.setdefault(arc.passage, arc.capacity) != arc.capacity:
                raise InputError(f"The arcs of passage {arc.passage!r} must all give the same capacity.")
        load: dict[str, float] = dict.fromkeys(nodes, 0.0)
        for group in self.groups:
            _known("node", group.node, nodes, "A group")
            load[group.node] += group.persons
        for node in self.nodes:
            if node.area is not None:
                _known("area", node.area, areas, f"Node {node.name!r}")
            if load[node.name] > node.holding_limit:
                raise InputError(
                    f"Node {node.name!r} starts with {load[node.name]:g} people but holds "
                    f"{node.holding_limit:g}. Raise its holding limit."
                )

    @property
    def persons(self) -> float:
        """The number of people in all groups."""
        return sum(group.persons for group in self.groups)


def _unique(kind: str, names: list[str]) -> set[str]:
    for name, count in Counter(names).items():
        _require(count == 1, f"There are {count} {kind}s named {name!r}. Names must differ.")
    return set(names)


def _known(kind: str, name: str, names: set[str], where: str) -> None:
    if name not in names:
        raise InputError(
            f"{where} names the {kind} {name!r}, which does not exist. {nearest_choice(name, names)}"
        )
