"""A case with its flows: what the results and the report are read from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ifc_evac.flow import Evacuation
from ifc_evac.network.build import Egress
from ifc_evac.population.case import Case
from ifc_evac.results.presence import Presence
from ifc_evac.routes.travel import Travel


@dataclass(frozen=True, eq=False)
class Solved:
    """A `case`, the `travel` from each space, its network `egress`, and the two `flows` through that."""

    case: Case
    travel: Travel
    egress: Egress
    flows: Evacuation

    @cached_property
    def presence(self) -> Presence:
        """When people leave each space in the nearest-exit flow."""
        return Presence(self.egress, self.flows.nearest)
