"""Looking past the known loads: what a truck is worth where and when it comes free."""
