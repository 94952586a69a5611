"""Pricing for shared trucks: a heuristic, and labelling on a network of pickups and deliveries."""
