"""What is known of a truck on the road: its duty log, its clocks and its position, kept from reports."""
