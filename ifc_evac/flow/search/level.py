"""Moves people from the passages that a plan clears last to those that it clears early.

A plan shows when each passage really is clear, with all that a relaxation leaves out. One more person there
costs the time in which one passes. This gives routes only, and proves nothing.
"""

from __future__ import annotations

import numpy as np

from ifc_evac.flow.solver import Deadline, Relaxation, Rows
from ifc_evac.flow.timed import NONE, Floats, Flow, Timed, entries, tabulate

_CHANGE_STEPS = 2.0  # the charge for each person who takes another arc, which keeps the change small
_LONG_WALKS = 5.0  # makes a long walk dearer than a chain of short ones by several people, who are in time
_TIERS = 8  # steps of lateness, each dearer than the one before
_NOBODY = 1e-6


def levelled(timed: Timed, flow: Flow, horizon: int, deadline: Deadline) -> Flow:
    """A rough flow like `flow`, whose passages are clear as soon after the `horizon` as they all can be."""
    totals = np.asarray(flow.sum(axis=1)).ravel()
    change = _change(timed, totals, _ends(timed, flow), horizon, deadline)
    arc, step, persons = entries(flow)
    kept = persons * (1 + change / totals.clip(min=_NOBODY)).clip(0, 1)[arc]
    # Those who join an arc take it when the plan's people leave its tail, or else as soon as they can.
    nodes, joined = np.arange(timed.size), np.flatnonzero(change > _NOBODY)
    leaving = tabulate(
        np.append(timed.tail[arc], nodes),
        np.append(step, np.zeros_like(nodes)),
        np.append(persons, np.full(timed.size, _NOBODY)),
        timed.size,
    )
    row, joins_at, share = entries(leaving[timed.tail[joined]])
    joining = share * (change[joined] / np.bincount(row, share, len(joined)))[row]
    return tabulate(
        np.append(arc, joined[row]), np.append(step, joins_at), np.append(kept, joining), len(totals)
    )


def _ends(timed: Timed, flow: Flow) -> Floats:
    """For each passage, the moment in steps at which its last person could be outside."""
    arc, step, persons = entries(flow)
    real = (timed.passage[arc] != NONE) & (persons > _NOBODY)
    arc, step, persons = arc[real], step[real], persons[real]
    remains, limited = timed.steps + timed.to_outside[timed.head], timed.passage != NONE
    ends = np.full(len(timed.peak), np.inf)
    np.minimum.at(ends, timed.passage[limited], (timed.earliest[timed.tail] + remains)[limited])
    # The last step counts by the share of the one before it that it carries.
    earlier = np.where(np.diff(arc, prepend=NONE) == 0, np.roll(persons, 1), persons)
    np.maximum.at(ends, timed.passage[arc], step + remains[arc] + np.minimum(persons / earlier, 1))
    return ends


def _change(timed: Timed, totals: Floats, ends: Floats, horizon: int, deadline: Deadline) -> Floats:
    """Columns: the people who join each arc, who leave each arc in use, and who stay late at each passage."""
    used = np.flatnonzero(totals > _NOBODY)
    arc = np.append(np.arange(len(totals)), used)
    columns = np.arange(len(arc))
    sign = np.where(columns < len(totals), 1.0, -1.0)
    equal, at_most = Rows(), Rows()
    node_row = np.append(equal.add(np.zeros(timed.size)), NONE)
    equal.put(node_row[timed.tail[arc]], columns, sign)
    equal.put(node_row[timed.head[arc]], columns, -sign)
    at_most.put(at_most.add(totals[used]), columns[len(totals) :], 1.0)

    passages = np.flatnonzero(np.isfinite(ends) & np.isfinite(timed.peak))
    spare, peak = horizon - ends[passages], timed.peak[passages]
    spare = np.where(np.isin(passages, timed.passage[used]), spare, spare.clip(min=0))
    row = np.full(len(ends) + 1, NONE)
    row[passages] = at_most.add(spare * peak)
    at_most.put(row[timed.passage[arc]], columns, sign)
    late = len(arc) + np.arange(_TIERS * len(passages)).reshape(_TIERS, -1)
    at_most.put(np.tile(row[passages], _TIERS), late.ravel(), -1.0)
    at_most.put(at_most.add(np.tile(peak, _TIERS - 1)), late[:-1].ravel(), 1.0)

    walking = np.where(sign > 0, timed.steps[arc] * (1 + _LONG_WALKS * timed.steps[arc] / horizon), 0)
    cost: Floats = np.append(
        walking + _CHANGE_STEPS, np.repeat(horizon * np.arange(1.0, _TIERS + 1), len(passages))
    )
    values = Relaxation(len(cost), equal, at_most).minimise(cost, deadline).values
    return np.asarray(np.bincount(arc, sign * values[columns], len(totals)))
