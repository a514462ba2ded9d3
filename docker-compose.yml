# API_KEYS=desk:$(openssl rand -hex 24) docker compose up --build --scale worker=4
x-tailgrad: &tailgrad
  build: .
  restart: unless-stopped
  # Longer than SHUTDOWN_SECONDS, so that work in hand goes back to the queue.
  stop_grace_period: 15s
  depends_on:
    redis:
      condition: service_healthy

# Every setting comes from the shell or from .env, and an empty one takes its default. The image fixes HOST, PORT and
# DATA_DIR. To use a *_FILE, mount it in an override file that also empties the variable which it replaces.
x-settings: &settings
  REDIS_URL: ${REDIS_URL:-redis://redis:6379}
  THREADS: ${THREADS:-2}
  REDIS_URL_FILE: ${REDIS_URL_FILE:-}
  BASE_PATH: ${BASE_PATH:-}
  TRUSTED_PROXIES: ${TRUSTED_PROXIES:-}
  ALLOW_NO_AUTH: ${ALLOW_NO_AUTH:-}
  LOG_LEVEL: ${LOG_LEVEL:-}
  RETENTION_SECONDS: ${RETENTION_SECONDS:-}
  LOCK_SECONDS: ${LOCK_SECONDS:-}
  SHUTDOWN_SECONDS: ${SHUTDOWN_SECONDS:-}
  MAX_BODY_MB: ${MAX_BODY_MB:-}
  MAX_DATASET_MB: ${MAX_DATASET_MB:-}
  MAX_ITEMS: ${MAX_ITEMS:-}
  MAX_SAMPLES: ${MAX_SAMPLES:-}
  MAX_JOB_MEMORY_MB: ${MAX_JOB_MEMORY_MB:-}
  MAX_WORK_SECONDS: ${MAX_WORK_SECONDS:-}
  MAX_RUN_SECONDS: ${MAX_RUN_SECONDS:-}
  MAX_FLOW_MB: ${MAX_FLOW_MB:-}
  MAX_QUEUE_DEPTH: ${MAX_QUEUE_DEPTH:-}
  MAX_STORED_MB: ${MAX_STORED_MB:-}
  MAX_REQUESTS_PER_MINUTE: ${MAX_REQUESTS_PER_MINUTE:-}

services:
  api:
    <<: *tailgrad
    command: [api]
    environment:
      <<: *settings
      API_KEYS: ${API_KEYS:?Set API_KEYS to name:secret}
      API_KEYS_FILE: ${API_KEYS_FILE:-}
    # Two large checks at once, each within MAX_JOB_MEMORY_MB, and 2 GB for the rest.
    mem_limit: ${API_MEMORY:-10g}
    ports:
      - '${PORT:-3000}:3000'

  worker:
    <<: *tailgrad
    command: [worker]
    environment: *settings
    # THREADS jobs of MAX_JOB_MEMORY_MB, and 2 GB for the rest.
    mem_limit: ${WORKER_MEMORY:-10g}
    # A worker has no port. The API's metric tailgrad_workers counts those that are connected.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  # It has no published port: only the other two can reach it.
  redis:
    image: redis:7.2-bookworm
    # MAX_STORED_MB for each key, and 2 GB for flows and for values on their way in.
    command: [redis-server, /etc/redis/redis.conf, --maxmemory, '${REDIS_MAXMEMORY:-6gb}']
    # Twice its maxmemory, since rewriting its file may copy every page.
    mem_limit: ${REDIS_MEMORY:-12g}
    restart: unless-stopped
    volumes:
      - ./docker/redis.conf:/etc/redis/redis.conf:ro
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, 'redis-cli ping | grep -q PONG']
      interval: 2s
      timeout: 2s
      retries: 60

volumes:
  redis-data:
