"""From stored records to the problem that the optimizer sees now."""
