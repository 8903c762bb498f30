# docker compose up --detach --scale worker=3
# docker compose exec api fuzzyplex tenant create NAME
name: fuzzyplex

x-role: &role
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s # longer than FUZZYPLEX_DRAIN_SECONDS
  env_file:
    - path: .env # any settings from docs/settings.md
      required: false
  environment:
    FUZZYPLEX_REDIS_URL: redis://redis:6379/0
    FUZZYPLEX_REDIS_DIR: /data # only for seeing how full its disk is
  volumes:
    - data:/data:ro
  depends_on:
    redis:
      condition: service_healthy

services:
  redis: # publishes no port, so only these containers reach it
    image: redis:7
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --save, "", --maxmemory, 6gb, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - data:/data
    healthcheck:
      test: [CMD, redis-cli, -e, dbsize]
      interval: 5s
      start_period: 2m

  api:
    <<: *role
    command: [fuzzyplex, api, --host, 0.0.0.0]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *role
    command: [fuzzyplex, worker]
    healthcheck:
      test: [CMD, fuzzyplex, worker, --check]
      interval: 30s
      start_period: 30s

volumes:
  data:
