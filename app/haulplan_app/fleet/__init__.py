"""What a carrier has: locations, drivers and loads, its terms and settings, and its history."""
