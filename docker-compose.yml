# API_KEYS=desk:$(openssl rand -hex 24) docker compose up --build --scale worker=4
x-tailgrad: &tailgrad
  build: .
  restart: unless-stopped
  # Longer than SHUTDOWN_SECONDS, so that work in hand goes back to the queue.
  stop_grace_period: 15s
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *tailgrad
    command: [api]
    environment:
      REDIS_URL: redis://redis:6379
      API_KEYS: ${API_KEYS:?Set API_KEYS to name:secret}
    ports:
      - '${PORT:-3000}:3000'

  worker:
    <<: *tailgrad
    command: [worker]
    environment:
      REDIS_URL: redis://redis:6379
      THREADS: ${THREADS:-}
    # A worker has no port. The API's metric tailgrad_workers counts those that are connected.
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  # It has no published port: only the other two can reach it.
  redis:
    image: redis:7.2-bookworm
    command: [redis-server, /etc/redis/redis.conf]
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
