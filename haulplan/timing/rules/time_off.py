"""A driver's time off: spans in which nothing is done, some of them at a given place."""

from haulplan.native.jit import Record, helper
from haulplan.network.records import NEVER, NONE, Network


@helper
def next_placed(net: Network, driver: Record, span: int) -> int:
    """The first span from this one on for which the truck must be at its place, or the end of the driver's spans."""
    span = max(span, driver.first_kept)
    return int(net.time_off[span].next_placed if span < driver.end_off else driver.end_off)


@helper
def is_anywhere(net: Network, driver: Record, span: int) -> bool:
    return bool(span < driver.first_kept or net.time_off[span].place == NONE)


@helper
def until_time_off(net: Network, driver: Record, label: Record) -> int:
    """How long the driver may stay on duty; negative within a span."""
    return int(net.time_off[label.span].opens - label.time) if label.span < driver.end_off else NEVER


@helper
def pass_time_off(net: Network, driver: Record, label: Record, length: int) -> int:
    """Leave behind the spans for anywhere that end within this much idling. Returns how much of it is time off."""
    overlap, end = 0, label.time + length
    for index in range(label.span, driver.end_off):
        span = net.time_off[index]
        if span.opens >= end:
            break
        overlap += max(0, min(end, span.closes) - max(label.time, span.opens))
        if index == label.span and span.closes <= end and is_anywhere(net, driver, index):
            label.span += 1
    return overlap
