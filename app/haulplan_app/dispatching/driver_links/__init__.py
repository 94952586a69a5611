"""A driver's link: one driver's accepted work on a phone, with no money and no other driver."""
