"""Ruin and recreate with annealing, over sequences of stops: the search for shared trucks, and any plan's polish."""
