"""Bounded bidirectional labelling with ng-routes (Righini and Salani, 2006; Baldacci, Mingozzi and Roberti, 2011).

Paths grow backward from home as far as halfway, in time or in load, then forward from the start. A forward path that
would pass halfway is joined to the backward ones instead. Work rules are left out, a stop's windows are taken as one,
and a path may haul a load again once it has been far from it, so no legal route has a lower reduced cost than the best
one found. Nothing assumes the triangle inequality, or that a fare grows with its load.
"""

import math

from haulplan.master.columns import Columns, append
from haulplan.native.copying import copy_record
from haulplan.native.jit import Array, Record, helper, kernel
from haulplan.network.records import DELIVERY, NEVER, NONE, PICKUP, VIA, Network
from haulplan.routes.cargo import (
    ROUNDING,
    can_carry,
    distance_rate,
    is_shunned,
    load_pay,
    load_terms,
    time_pay,
    trip_fare,
)
from haulplan.sharing.chance import scramble
from haulplan.sharing.pricing.graph import END, HOME, MEASURES, RELOAD, START, WORDS, Graph
from haulplan.sharing.pricing.paths import LOAD, TIME, UNBOUNDED, Paths, admit, find_bucket, finish, meets
from haulplan.timing.labels import Desk
from haulplan.timing.stretches import Timing, gate_seconds, is_possible, read, then, write


@helper
def _link(
    net: Network, graph: Graph, driver: Record, prices: Array, tail: int, head: int, path: Record
) -> tuple[float, float, int]:
    """The reduced cost, the distance and the seconds of the leg between two nodes, with a path's cargo."""
    origin, node = graph.nodes[tail], graph.nodes[head]
    if (node.place == origin.place) | (node.place == NONE):
        return 0.0, 0.0, 0
    fewest, most, weight = path.aboard, path.aboard, path.weight
    if not graph.paired:
        fewest, weight = (1, node.weight) if node.kind == DELIVERY else (0, 0.0)
        most = 0 if tail == START or head == HOME else 2
    rate, gates = math.inf, NEVER
    for aboard in range(fewest, most + 1):
        rate = min(rate, distance_rate(driver, aboard, weight))
        gates = min(gates, gate_seconds(net, origin.place, node.place, aboard))
    distance, visit_row = graph.distances[origin.row, node.row], net.locations[node.place].visit_row
    cost = distance * rate - (0.0 if visit_row == NONE else prices[visit_row])
    return cost, distance, graph.seconds[origin.row, node.row] + gates


@helper
def _key(node: int, due: Array, forward: bool) -> int:
    key = scramble(2 * node + forward)
    for word in range(WORDS):
        key = scramble(key ^ due[word])
    return key


@helper
def _fits(net: Network, graph: Graph, driver: Record, measure: int, amount: float) -> bool:
    return bool(amount <= net.capacity[driver.index, graph.measures[measure]] + 2 * ROUNDING)


@helper
def _may_follow(graph: Graph, path: Record, node: Record, forward: bool) -> bool:
    """Whether a path's cargo and memory allow a node next, in the direction in which it grows."""
    taken, given = (node.needs, node.gives) if forward else (node.gives, node.needs)
    if graph.paired and node.kind != (PICKUP if forward else DELIVERY):
        return meets(path.due, taken) and not meets(path.due, given)
    return not (meets(path.memory, node.unit) or meets(path.due, given) or meets(path.due, node.clashes))


@helper
def _load_or_unload(net: Network, graph: Graph, driver: Record, path: Record, forward: bool) -> bool:
    """Change a path's cargo and memory at the node that it has reached. False if the truck is overfull."""
    node = graph.nodes[path.node]
    change = 0 if node.kind == VIA else 1 if not graph.paired or (node.kind == PICKUP) == forward else -1
    for word in range(WORDS):
        path.due[word] ^= node.needs[word] ^ node.gives[word]
        done = node.unit[word] if change < 0 or not graph.paired else 0
        path.memory[word] = (path.memory[word] & node.near[word]) | done
    path.aboard, path.weight = path.aboard + change if graph.paired else 1, path.weight + change * node.weight
    path.most_aboard = min(2, max(path.most_aboard, path.aboard))
    for measure in range(len(graph.measures)):
        path.carried[measure] = 0.0 if node.kind == RELOAD else path.carried[measure] + change * node.size[measure]
        if not _fits(net, graph, driver, measure, path.carried[measure]):
            return False
    return True


@helper
def _in_time(graph: Graph, path: Record, forward: bool) -> bool:
    """Whether a path could still make the other stops of its cargo, and the other end of the route."""
    row, other = graph.nodes[path.node].row, graph.nodes[HOME if forward else START]
    if forward and other.place != NONE and finish(path) + graph.quickest[row, other.row] > other.timing[2]:
        return False
    if not forward and other.timing[1] + graph.quickest[other.row, row] > path.timing[2]:
        return False
    for word in range(WORDS):
        bit, rest = 64 * word, path.due[word]
        while rest != 0 and bit < 64 * (word + 1):
            if rest & 1 and (
                finish(path) > graph.leave_by[row, bit] if forward else path.timing[2] < graph.reach_from[row, bit]
            ):
                return False
            step = 8 if rest & 255 == 0 else 1
            bit, rest = bit + step, rest >> step
    return True


@helper
def _fare(net: Network, desk: Desk, graph: Graph, store: Paths, driver: Record, nudge: int) -> float:
    """The fare of the newest path's trip. Fractions add up differently in another order, so they are nudged."""
    index = newest = store.rules[0].paths
    for measure in range(len(desk.in_trip)):
        desk.in_trip[measure] = 0.0
    while index == newest or store.paths[index].aboard > 0:
        node = graph.nodes[store.paths[index].node]
        if node.kind == DELIVERY:
            desk.drops[store.paths[index].drops - 1] = node.place
            for measure in range(len(desk.in_trip)):
                size = net.sizes[node.load, measure]
                desk.in_trip[measure] += size if (1024 * size) % 1 == 0 else size * (1 + 1e-12 * nudge)
        index = store.paths[index].parent
    return trip_fare(net, desk, driver, store.paths[newest].trip_distance, store.paths[newest].drops)


@helper
def _go_on_with_trip(net: Network, desk: Desk, graph: Graph, store: Paths, driver: Record, distance: float) -> bool:
    """Add the newest path's last leg and stop to its trip, and the fare if that ends it. False if it breaks a limit."""
    path = store.paths[store.rules[0].paths]
    before, node = store.paths[path.parent], graph.nodes[path.node]
    if before.aboard == 0:
        path.trips += 1
    elif node.kind == PICKUP and path.drops and driver.empties_first:
        return False
    else:
        path.trip_distance += distance
    path.dropped_here &= graph.nodes[before.node].place == node.place
    if node.kind == DELIVERY:
        path.drops, path.dropped_here = path.drops + (not path.dropped_here), True
        path.trip_cargo += scramble(node.load)
    if path.trips > driver.max_trips or path.drops > driver.max_trip_stops:
        return False
    if path.trip_distance > driver.max_trip_distance + 2 * ROUNDING:
        return False
    if path.aboard == 0 and driver.tariff != NONE:
        path.cost += min(_fare(net, desk, graph, store, driver, -1), _fare(net, desk, graph, store, driver, 1))
    if path.aboard == 0:
        path.trip_distance, path.drops, path.dropped_here, path.trip_cargo = 0.0, 0, False, 0
    return True


@helper
def _note_route(store: Paths, cost: float, forward: int, backward: int) -> None:
    """Once the list is full, only a new best is taken, in place of another."""
    rules = store.rules[0]
    full = rules.routes >= len(store.routes)
    rules.overflowed |= full and rules.exhaustive
    if not full or cost < rules.best:
        route = store.routes[rules.routes % len(store.routes)]
        route.cost, route.forward, route.backward = cost, forward, backward
        rules.routes, rules.best = rules.routes + 1, min(rules.best, cost)


@helper
def _join(
    net: Network, graph: Graph, store: Paths, driver: Record, index: int, head: int, link: tuple[float, float, int]
) -> None:
    """Complete a forward path by each backward one that begins at this node with the same cargo."""
    rules, path = store.rules[0], store.paths[index]
    bucket = find_bucket(store, _key(head, path.due, False))
    following = bucket.first if bucket.round == rules.round else NONE
    while following != NONE:
        tail, cost = store.paths[following], driver.fixed + path.cost + link[0] + store.paths[following].cost
        if cost >= (rules.wanted if rules.routes < len(store.routes) or rules.exhaustive else rules.best):
            return
        timing, hauled = then(read(path.timing), link[2], read(tail.timing)), path.hauled + tail.hauled
        legal = is_possible(timing) and not meets(path.memory, tail.memory) and hauled <= rules.most_hauled
        legal &= timing[0] <= min(driver.max_duration, driver.max_route) and link[2] < 2 * NEVER
        legal &= path.distance + link[1] + tail.distance <= driver.max_distance + 2 * ROUNDING
        for measure in range(0 if graph.paired else len(graph.measures)):
            legal &= _fits(net, graph, driver, measure, path.carried[measure] + tail.carried[measure])
        if legal:
            most = max(path.most_aboard, tail.most_aboard)
            paid = path.busy + link[2] + tail.busy
            paid = max(paid, timing[0] - driver.unpaid_allowance) if driver.unpaid_from >= NEVER else paid
            cost += min(time_pay(driver, most, paid), time_pay(driver, most if graph.paired else 2 * most, paid))
            for before in range(hauled if driver.end_pay > driver.first_pay else 0):
                cost += load_pay(net, driver, before) - rules.least_pay
            if cost < rules.wanted:
                _note_route(store, cost, index, following)
        following = tail.next


@helper
def _is_past_halfway(rules: Record, path: Record, node: Record, timing: Timing, forward: bool) -> bool:
    """Whether a path's next node is left to the other direction."""
    if rules.bounded_by == TIME:
        return bool(timing[1] + timing[0] > rules.halfway if forward else timing[2] + node.timing[0] <= rules.halfway)
    if rules.bounded_by == LOAD and node.kind == DELIVERY:
        return bool(path.carried[0] + (node.size[0] if forward else -2 * ROUNDING) > rules.halfway)
    return False


@helper
def _extend(
    net: Network, desk: Desk, graph: Graph, store: Paths, driver: Record, prices: Array, index: int, forward: bool
) -> None:
    """Grow a path by each node that may come next."""
    rules, path = store.rules[0], store.paths[index]
    for other in range(len(graph.nodes)):
        tail, head = (path.node, other) if forward else (other, path.node)
        node = graph.nodes[other]
        if not (graph.links[tail, head] and store.usable[other]) or rules.overflowed:
            continue
        if node.kind != END and not _may_follow(graph, path, node, forward):
            continue
        link = _link(net, graph, driver, prices, tail, head, path)
        if forward:
            timing = then(read(path.timing), link[2], read(node.timing))
        else:
            timing = then(read(node.timing), link[2], read(path.timing))
        if not is_possible(timing) or timing[0] > min(driver.max_duration, driver.max_route):
            continue
        beyond = _is_past_halfway(rules, path, node, timing, forward)
        if forward and (other == HOME or beyond):
            _join(net, graph, store, driver, index, other, link)
            continue
        if beyond:
            continue
        copy_record(store.paths[rules.paths], path)
        fresh = store.paths[rules.paths]
        write(fresh.timing, timing)
        fresh.node, fresh.parent, fresh.busy = other, index, path.busy + link[2] + node.timing[0]
        fresh.cost, fresh.distance = path.cost + link[0], path.distance + link[1]
        if node.pays:
            fresh.cost, fresh.hauled = fresh.cost + rules.least_pay - prices[node.load], path.hauled + 1
            fresh.cost += load_terms(net, driver, net.loads[node.load])
        if fresh.hauled > rules.most_hauled or fresh.distance > driver.max_distance + 2 * ROUNDING:
            continue
        if not (_load_or_unload(net, graph, driver, fresh, forward) and _in_time(graph, fresh, forward)):
            continue
        if rules.minds_trips and not _go_on_with_trip(net, desk, graph, store, driver, link[1]):
            continue
        key = _key(other, fresh.due, forward)
        if rules.minds_trips and driver.tariff != NONE:  # a fare may fall as a trip grows, so only equal trips compare
            key = scramble(key ^ fresh.trip_cargo) + fresh.drops
        if rules.exhaustive:
            moved = graph.nodes[path.node].place != node.place and net.locations[node.place].visit_row != NONE
            fresh.visits += scramble(node.place) if moved else 0
            key = scramble(scramble(key ^ fresh.visits) ^ fresh.memory[0])
        admit(store, key, forward, graph.paired)


@kernel
def label(net: Network, desk: Desk, graph: Graph, store: Paths, index: int, prices: Array, alarm: Array) -> None:
    """Find a driver's routes of low reduced cost, under the store's rules. They are all found unless it overflows."""
    driver, rules = net.drivers[index], store.rules[0]
    for position, node in enumerate(graph.nodes):
        real = node.kind != END and node.kind != RELOAD
        store.usable[position] = position != START
        if real:
            store.usable[position] = can_carry(net, index, node.load) and not is_shunned(
                net, driver, net.stops[node.stop]
            )
    rules.round, rules.paths, rules.routes, rules.best, rules.overflowed = rules.round + 1, 0, 0, rules.wanted, False
    for end in (HOME, START):
        first, path = rules.paths, store.paths[rules.paths]
        path.cost = path.distance = path.trip_distance = path.weight = 0.0
        path.hauled = path.aboard = path.most_aboard = path.trips = path.drops = path.trip_cargo = path.visits = 0
        path.node, path.parent, path.busy, path.dropped_here = end, NONE, graph.nodes[end].timing[0], False
        for word in range(WORDS):
            path.memory[word] = path.due[word] = 0
        for measure in range(MEASURES):
            path.carried[measure] = 0.0
        write(path.timing, read(graph.nodes[end].timing))
        admit(store, _key(end, path.due, end == START), end == START, graph.paired)
        while first < rules.paths and (end == START or rules.bounded_by != UNBOUNDED):
            rules.overflowed |= alarm[0]
            if rules.overflowed:
                return
            if store.paths[first].alive:
                _extend(net, desk, graph, store, driver, prices, first, end == START)
            first += 1


@helper
def _trace(store: Paths, route: Record) -> int:
    """Write a route's nodes in their order. Returns how many; none if there is no room."""
    length = 0
    for index in (route.forward, route.backward):
        while index != NONE and length < len(store.nodes):
            store.nodes[length] = store.paths[index].node
            length += 1
            if store.paths[index].node == START:
                for position in range(length // 2):
                    other = length - 1 - position
                    store.nodes[position], store.nodes[other] = store.nodes[other], store.nodes[position]
            index = store.paths[index].parent
    return length if length < len(store.nodes) else 0


@kernel
def write_columns(net: Network, graph: Graph, store: Paths, index: int, chosen: Array, found: Columns) -> None:
    """Append the chosen routes, each at its reduced cost. A call at a depot picks up what is delivered after it."""
    for choice in chosen:
        length, count = _trace(store, store.routes[choice]), 0
        for position in range(1, length - 1):
            node = graph.nodes[store.nodes[position]]
            if node.kind != RELOAD:
                store.stops[count] = node.stop
                count += 1
                continue
            for ahead in store.nodes[position + 1 : length - 1]:
                if graph.nodes[ahead].kind == RELOAD:
                    break
                load = net.loads[graph.nodes[ahead].load]
                store.stops[count] = load.first_stop
                for option in range(load.first_stop, load.first_drop):
                    store.stops[count] = option if net.stops[option].place == node.place else store.stops[count]
                count += 1
        if length:
            append(net, found, index, store.stops[:count], store.routes[choice].cost)
