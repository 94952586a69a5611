"""From the fleet as it stands to published plans, and the outlook beyond them."""
