"""Runs the one-floor models of `one_floor` on a network of one node with one exit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ifc_evac.errors import AssumptionError, InputError
from ifc_evac.flow import one_floor
from ifc_evac.flow.capacity import Capacity
from ifc_evac.flow.max_flow import check_persons, maximum_flow
from ifc_evac.flow.model import Arc, Network, Node
from ifc_evac.flow.solution import Solution


@dataclass(frozen=True)
class OneExit:
    """A floor as section 1 of the paper sees it: everybody waits at its one exit from the start.

    Attributes:
        arc, capacity: The exit, and its capacity.
        notes: What the network states and these models leave out.
    """

    arc: Arc
    capacity: Capacity
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Network) -> OneExit:
        """Raises AssumptionError unless the `network` is one node with one exit of limited capacity."""
        if len(network.nodes) != 1 or len(network.arcs) != 1:
            raise AssumptionError(
                "This model is for one floor with one exit: one node, and one arc to outside. "
                f"This network has {len(network.nodes)} node(s) and {len(network.arcs)} arc(s). "
                "The maximum-flow model answers the same question for any network."
            )
        (node,), (arc,) = network.nodes, network.arcs
        if arc.capacity is None:
            raise AssumptionError(f"Any number of people can leave in time. Give {arc.label} a capacity.")
        areas = [area for area in network.areas if area.name == node.area]
        stated = {
            "start times": any(group.start_s or group.spread_s for group in network.groups),
            "walking speeds": any(group.speed_factor != 1 for group in network.groups),
            "holding limits": math.isfinite(
                min([node.holding_limit, *(area.holding_limit for area in areas)])
            ),
            "crowding": any(area.crowding for area in areas),
        }
        notes = []
        if left_out := [name for name, is_stated in stated.items() if is_stated]:
            notes.append(
                f"This model leaves out the network's {' and '.join(left_out)}, so the real number may be "
                "lower. The maximum-flow model includes them."
            )
        return cls(arc, arc.capacity, tuple(notes))

    def discrete(self, horizon_s: float, time_step_s: float | None) -> Solution:
        """(1.1)-(1.9): the most people who are outside by `horizon_s`, in periods of `time_step_s`."""
        found = maximum_flow(Network((Node(self.arc.tail),), (self.arc,)), horizon_s, time_step_s=time_step_s)
        return replace(found, notes=(*self.notes, *found.notes))

    def continuous(self, horizon_s: float) -> tuple[one_floor.Continuous, str]:
        """(1.10)-(1.21): the optimum for `horizon_s`, and its method. Times are of entering the exit."""
        if not self.arc.transit_s < horizon_s < math.inf:
            raise InputError(
                f"The horizon must be longer than the exit's transit time of {self.arc.transit_s:g} s, "
                f"and finite, not {horizon_s:g}."
            )
        open_s = horizon_s - self.arc.transit_s
        (a1, b1), *rest = sorted(set(self.capacity.pieces), reverse=True)
        if not rest and a1 >= 0:
            found, method = one_floor.francis(a1, b1, open_s), "Francis's closed form"
        elif len(rest) == 1 and rest[0][0] <= 0 < a1 and b1 < rest[0][1]:
            found, method = (
                one_floor.two_piece(a1, b1, -rest[0][0], rest[0][1], open_s),
                "two-piece closed form",
            )
        else:
            raise AssumptionError(
                "The continuous model needs a capacity that is constant, or rises in one straight line, "
                "or rises in one and then stays level or falls in another. "
                f"That of {self.arc.label} has another shape. Use the one-floor model with a short time step."
            )
        check_persons(found.persons)
        return found, method
