"""Standard Webhooks: each endpoint follows its fleet's events, in order, from the table that they were written to."""
