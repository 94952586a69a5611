"""The search for loads that all leave from depots, or all go to them. It needs one node for a load, and not two."""
