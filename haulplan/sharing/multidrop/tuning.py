"""The numbers that steer the multi-drop search.

They were chosen on published instances of 200 to 1,000 stops: capacitated, with windows, with several depots, with
mixed fleets, with prizes and with several trips.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    hot: float = 1.0  # of what a drop typically costs
    cold: float = 0.012
    ruin: float = 13  # drops removed in a step, on average
    longest_string: float = 20
    keeping: float = 0.9  # the chance that a string which leaves drops in its middle leaves one more
    # Shares of the steps.
    crossing: float = 0.1  # two tours trade their tails
    trading: float = 0.1  # two tours trade their trucks
    opening: float = 0.03  # the first drop goes on an idle truck
    legal_share: float = 0.3  # that prices should leave free of each fault
    # Which tours are asked for a drop.
    reach: int = 12  # those of so many neighbours
    roaming: float = 0.2  # the chance that all are, where those nearby have no place for it
    # The prices of faults, in typical costs for a drop's size or for a leg's time.
    first_price: float = 10
    lowest_price: float = 0.1
    price_swings: float = 200  # how many times e a price could move in one cooling
    harvest_from: float = 0.4  # of a cooling: from then on its routes go to the pool


TUNING = Tuning()
