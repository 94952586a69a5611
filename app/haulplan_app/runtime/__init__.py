"""Running haulplan: its processes, the embedded Postgres and Redis, and the data folder that holds them."""
