"""From a plan to a draft and back, and the regions of a plan."""

from typing import NamedTuple

import numpy as np

from haulplan.master.columns import Columns
from haulplan.native.jit import Array
from haulplan.network.records import NONE, Network
from haulplan.sharing.multidrop.records import CALL, ELSEWHERE, NOW, SPARE, STATE, TOUR, Draft, Territory
from haulplan.timing.labels import LONGEST_ROUTE

_IDLE_SLOTS = 8  # of each driver, beyond those for spare drops
_SCATTERING = 4  # times as many trucks


class Layout(NamedTuple):
    """A plan for some of a territory's drops and trucks."""

    tours: list[tuple[int, Array]]  # each one's truck, and its nodes from the first depot to the last drop
    spare: Array
    idle: Array  # how many, by truck

    @classmethod
    def joined(cls, parts: list["Layout"]) -> "Layout":
        spare, idle = np.concatenate([part.spare for part in parts]), np.sum([part.idle for part in parts], axis=0)
        return cls([tour for part in parts for tour in part.tours], spare, idle)


def layout_of_plan(net: Network, land: Territory, plan: Columns, counts: Array) -> Layout:
    """Drops keep their trucks and their order. A new trip begins wherever the truck loaded. `counts` are by driver."""
    waiting: dict[int, list[int]] = {}
    for drop, stop in enumerate(land.drops["stop"].tolist()):
        waiting.setdefault(stop, []).append(drop)
    tours, idle = [], counts[land.trucks["driver"]].astype(np.int64)
    for position, truck in enumerate(land.trucks["driver"].searchsorted(plan.drivers).tolist()):
        nodes, depot = [], len(land.drops)
        for stop in plan.stops_of(position)[:: -1 if land.backwards else 1].tolist():
            if stop in waiting:
                nodes.append(waiting[stop].pop())
            elif not nodes or nodes[-1] != depot:
                nodes.append(depot)
        tours.append((truck, np.array(nodes, np.int32)))
        idle[truck] -= 1
    return Layout(tours, np.array([drop for drops in waiting.values() for drop in drops], np.int32), idle)


def scattered(land: Territory, layout: Layout, rng: np.random.Generator) -> Layout:
    """A fresh start on several times as many trucks, with one drop each. Tours merge more easily than they split."""
    idle = layout.idle + np.bincount([truck for truck, _ in layout.tours], minlength=len(land.trucks))
    drops, tours = rng.permutation(len(land.drops)).astype(np.int32), []
    trucks = rng.permutation(np.repeat(np.arange(len(idle)), np.minimum(idle, len(drops))))
    for truck, drop in zip(trucks[: _SCATTERING * (1 + len(layout.tours))].tolist(), drops.tolist(), strict=False):
        tours.append((truck, np.array([len(drops), drop], np.int32)))
        idle[truck] -= 1
    return Layout(tours, drops[len(tours) :], idle)


def layout_of_draft(land: Territory, draft: Draft, version: int, given: Layout) -> Layout:
    """The KEPT or the BEST plan of a draft of `given`."""
    trucks, lengths = draft.tours["truck"][version], draft.tours["length"][version]
    used = np.flatnonzero(lengths > 2).tolist()
    tours = [(int(trucks[slot]), draft.nodes[version, slot, 1 : lengths[slot] - 1].copy()) for slot in used]
    before = np.bincount([truck for truck, _ in given.tours], minlength=len(land.trucks))
    spare = np.setdiff1d(draft.members, np.concatenate([draft.members[:0], *(nodes for _, nodes in tours)]))
    return Layout(tours, spare, given.idle + before - np.bincount(trucks[used], minlength=len(land.trucks)))


def draft_of(land: Territory, layout: Layout, settings: Array) -> Draft:
    """A draft that `take_steps` has yet to read in. `settings` is a STATE of which only the settings are filled in."""
    drops, used = len(land.drops), np.bincount([truck for truck, _ in layout.tours], minlength=len(land.trucks))
    counts = used + np.minimum(layout.idle, _IDLE_SLOTS + (len(layout.tours) + len(layout.spare)) // 4)
    first_slot, slots = np.concatenate([[0], np.cumsum(counts)]), int(counts.sum())
    members = np.concatenate([layout.spare, *(nodes[nodes < drops] for _, nodes in layout.tours)]).astype(np.int32)
    longest = max((len(nodes) for _, nodes in layout.tours), default=0)
    roomy = max(2 * longest + 64, 3 * len(members) // max(slots, 1))
    width = max(longest, min(roomy, 2 * len(members), LONGEST_ROUTE // 2 - 8)) + 5
    tours, nodes = np.zeros((3, slots), TOUR), np.empty((3, slots, width), np.int32)
    tours["truck"], tours["length"] = np.repeat(np.arange(len(counts)), counts), 2
    free = first_slot[:-1].copy()
    for truck, visits in layout.tours:
        nodes[NOW, free[truck], 1 : len(visits) + 1], tours["length"][NOW, free[truck]] = visits, len(visits) + 2
        free[truck] += 1
    slot_of, state = np.full(drops, ELSEWHERE, np.int32), np.array([settings], STATE)
    slot_of[members], state["best_cost"] = SPARE, np.inf
    return Draft(
        state=state,
        tours=tours,
        nodes=nodes,
        calls=np.empty((slots, width), CALL),
        legs=np.empty((slots, width)),
        aboard=np.empty((slots, width, land.sizes.shape[1])),
        first_slot=first_slot,
        idle=first_slot[:-1].copy(),
        slot_of=slot_of,
        members=members,
        spare=np.empty(drops, np.int32),
        spare_at=np.full(drops, NONE, np.int32),
        pending=np.empty(drops, np.int32),
        is_pending=np.zeros(drops, np.bool_),
        ranks=np.empty(drops),
        asked=np.empty(slots, np.int32),
        touched=np.empty(slots, np.int32),
        stale=np.empty(slots, np.int32),
        stops=np.empty(2 * width, np.int32),
    )


def regions(land: Territory, layout: Layout, count: int, rng: np.random.Generator) -> list[Layout]:
    """Layouts with about as many drops each, side by side along a line drawn at random. Idle trucks are dealt out."""
    drops = len(land.drops)
    one, other = rng.choice(drops, 2, replace=False)
    along = np.clip(land.distances[one, :drops] - land.distances[other, :drops], -1e8, 1e8)
    middles = np.array([along[nodes[nodes < drops]].mean() for _, nodes in layout.tours])
    sizes = np.concatenate([[len(nodes) for _, nodes in layout.tours], np.ones(len(layout.spare))])
    order = np.argsort(np.concatenate([middles, along[layout.spare]]))
    region = np.empty(len(order), np.int64)
    region[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * count / sizes.sum()
    of_tours, of_spare = region[: len(middles)], region[len(middles) :]
    idle = rng.multinomial(layout.idle, np.full(count, 1 / count)).T
    return [
        Layout(
            [layout.tours[at] for at in np.flatnonzero(of_tours == each)], layout.spare[of_spare == each], idle[each]
        )
        for each in range(count)
    ]
