# Set POSTGRES_PASSWORD (letters and digits: it goes into a URL) and HAULPLAN_API_KEY, in the environment or in .env.
# tests/deployment/test_compose.py runs these commands and health checks as plain processes.
x-haulplan: &haulplan
  build: .
  init: true
  environment:
    HAULPLAN_DATABASE_URL: postgresql://haulplan:${POSTGRES_PASSWORD:?choose a password for Postgres}@postgres:5432/haulplan
    HAULPLAN_REDIS_URL: redis://redis:6379/0
    HAULPLAN_API_KEY: ${HAULPLAN_API_KEY:?choose the first key, of 16 characters or more}
    # Each of these is passed on if it is set, in the environment or in .env.
    FORWARDED_ALLOW_IPS:
    HAULPLAN_EDI_ROOT:
    HAULPLAN_FLEETS_IN_MEMORY:
    HAULPLAN_LEASE_S:
    HAULPLAN_LOG_FORMAT:
    HAULPLAN_LOG_LEVEL:
    HAULPLAN_MAX_BODY_BYTES:
    HAULPLAN_MAX_JSON_VALUES:
    HAULPLAN_MAX_NESTING:
    HAULPLAN_MAX_UNPACKED_BYTES:
    HAULPLAN_METRICS_TOKEN:
    HAULPLAN_MOTIVE_URL:
    HAULPLAN_RATE_LIMIT_PER_S:
    HAULPLAN_READY_NEEDS_WORKER:
    HAULPLAN_REDIS_PREFIX:
    HAULPLAN_ROADS_AXLES:
    HAULPLAN_ROADS_AXLE_LOAD_T:
    HAULPLAN_ROADS_ENGINE:
    HAULPLAN_ROADS_HEIGHT_M:
    HAULPLAN_ROADS_LENGTH_M:
    HAULPLAN_ROADS_TOP_SPEED_KMH:
    HAULPLAN_ROADS_TRUCK:
    HAULPLAN_ROADS_URL:
    HAULPLAN_ROADS_WEIGHT_T:
    HAULPLAN_ROADS_WIDTH_M:
    HAULPLAN_SAMSARA_URL:
    HAULPLAN_SHUTDOWN_GRACE_S:
    HAULPLAN_SWEEP_S:
    HAULPLAN_THREADS:
    HAULPLAN_TILE_ATTRIBUTION:
    HAULPLAN_TILE_URL:
    HAULPLAN_WEBHOOK_ALLOW_PRIVATE:
    HAULPLAN_WORKER_NICENESS:
  volumes: [data:/data] # shared by the API and the worker, for HAULPLAN_EDI_ROOT=/data/edi

x-long-running: &long-running
  <<: *haulplan
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    environment:
      POSTGRES_USER: haulplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for Postgres}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, haulplan]
      interval: 2s
      retries: 30

  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, ""]
    healthcheck:
      test: [CMD, redis-cli, -p, "6379", ping]
      interval: 2s
      retries: 30

  migrate:
    <<: *haulplan
    command: [migrate]
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *long-running
    command: [api, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *long-running
    command: [worker]
    healthcheck:
      test: [CMD, haulplan, worker, --check]
      interval: 15s
      start_period: 10m

volumes:
  data:
  postgres:
