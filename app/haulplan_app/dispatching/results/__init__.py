"""How the fleet did: past loads, and their figures by day, driver and customer."""
