"""Times the flow engine beside the plain time-expanded LP and beside jupedsim-network.

Run `python -m benchmarks.solve` from the repository's root, with the `benchmarks` extra installed.
It takes a few minutes and prints a Markdown table. Times are CPU seconds and leave out imports.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from typing import TypeVar

import cvxpy  # noqa: F401  (so that the LP is not charged for the import)
import jupedsim_network as jps

from benchmarks import solve_towers as towers
from ifc_evac.flow import Network, Solution, minimax
from ifc_evac.flow.discretise import discretise
from ifc_evac.flow.expanded import Expanded
from ifc_evac.flow.plan import FlowPlan
from ifc_evac.flow.solver import Deadline, OutOfTime

T = TypeVar("T")

RISER, TREAD = 0.178, 0.279  # the SFPE stair whose flow and speed the towers use


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def plain_lp(network: Network, known: Solution, cap_s: float) -> float | None:
    """One turnstile LP on the same steps. It is handed a horizon that fits, so it needs no search."""
    steps = discretise(network, known.time_step_s).timed
    program = Expanded(steps, round(known.evacuation_time_s / known.time_step_s))
    try:
        optimum = program.solve(program.soonest_out(), Deadline(cap_s))
    except OutOfTime:
        return None
    assert optimum is not None
    return FlowPlan.of(steps, program.flow(optimum)).steps * known.time_step_s


def jupedsim_tower(storeys: int, rooms: int, persons: int) -> jps.NetworkSimulation:
    """The same rooms, doors, stairs and people. Its nodes have no length, so a corridor is two halves."""
    network, populations = jps.Network(), []
    people = towers.occupants(storeys, rooms, persons)
    length = towers.corridor_length(rooms)
    network.add_safe("outside")
    for level in range(storeys):
        for side, width in towers.STAIR_WIDTHS.items():
            half, stair = f"corridor {side}{level}", f"stair {side}{level}"
            network.add_room(half, area=length * towers.CORRIDOR_WIDTH / 2)
            network.add_stair(stair, riser=RISER, tread=TREAD, area=towers.stair_area(width))
            network.connect(half, stair, width=towers.STAIR_DOOR, length=1, bidirectional=False)
            if level:
                below = f"stair {side}{level - 1}"
                network.connect(
                    stair, below, width=width, kind="stair", length=towers.STAIR_LENGTH, bidirectional=False
                )
            else:
                network.connect(stair, "outside", width=width)
        halves = f"corridor A{level}", f"corridor B{level}"
        network.connect(*halves, width=towers.CORRIDOR_WIDTH, kind="opening", length=length / 2)
        for room in range(rooms):
            name = f"room {level}.{room}"
            side, walk = min(towers.walks(room, rooms).items(), key=lambda item: item[1])
            network.add_room(name, area=towers.ROOM_AREA)
            network.connect(
                name,
                f"corridor {side}{level}",
                width=towers.ROOM_DOOR,
                length=towers.ROOM_WALK,
                bidirectional=False,
            )
            populations.append(
                jps.Population(name, people[level, room], speed=towers.WALKING_SPEED, start_distance=walk)
            )
    return jps.NetworkSimulation(network, populations, t_max=30_000)


def row(work: str, ours: Solution, ours_s: float, rival: str, speed_up: str) -> str:
    bracket = f"{ours.lower_bound_s:g} to {ours.evacuation_time_s:g} s"
    return f"| {work} | {bracket}, in {ours_s:.2f} s | {rival} | {speed_up} x |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cap", type=float, default=120, help="CPU seconds after which the plain LP is stopped"
    )
    cap_s = parser.parse_args().cap
    print("| Work | ifc-evac | Compared with | Speed-up |\n|---|---|---|--:|")

    network = towers.tower(10, 40, 2400)
    ours, ours_s = timed(lambda: minimax(network))
    result, rival_s = timed(lambda: plain_lp(network, ours, cap_s))
    if result is None and rival_s < 0.8 * cap_s:
        # HiGHS stops by the clock, so on a busy machine it needs longer to get its CPU time.
        longer_s = cap_s * cap_s / rival_s
        result, rival_s = timed(lambda: plain_lp(network, ours, longer_s))
    outcome = f"no answer after {rival_s:.0f} s" if result is None else f"{result:g} s, in {rival_s:.1f} s"
    speed_up = f"{'over ' if result is None else ''}{rival_s / ours_s:.0f}"
    work = "10 storeys, 2,400 people, unequal stairs"
    print(row(work, ours, ours_s, f"Plain time-expanded LP: {outcome}", speed_up), flush=True)

    network, simulation = towers.tower(40, 50, 12_000), jupedsim_tower(40, 50, 12_000)
    ours, ours_s = timed(lambda: minimax(network))
    run, rival_s = timed(lambda: simulation.run(seed=1, record=False))
    rival = f"jupedsim-network, nearest exit: {run.evacuation_time:.0f} s, in {rival_s:.1f} s"
    print(row("40 storeys, 2,000 rooms, 12,000 people", ours, ours_s, rival, f"{rival_s / ours_s:.0f}"))


if __name__ == "__main__":
    main()
