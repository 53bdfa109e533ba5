# Set DRIFTLINE_API_KEY and DRIFTLINE_SECRET_KEY in .env (see .env.example), then: docker compose up --build
x-driftline: &driftline
  build:
    context: .
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    DATABASE_URL: postgres://driftline:${POSTGRES_PASSWORD:-driftline}@postgres:5432/driftline
    REDIS_URL: redis://redis:6379
    SMTP_URL: ${SMTP_URL:-smtp://mail:1025}
    MAIL_FROM: ${MAIL_FROM:-driftline@example.com}
    DRIFTLINE_API_KEY: ${DRIFTLINE_API_KEY:?set it in .env, for example to the output of openssl rand -hex 32}
    DRIFTLINE_SECRET_KEY: ${DRIFTLINE_SECRET_KEY:?set it in .env, for example to the output of openssl rand -hex 32}
    DRIFTLINE_PUBLIC_URL: ${DRIFTLINE_PUBLIC_URL:-http://127.0.0.1:3000}
    DRIFTLINE_ALLOW_HOSTS: ${DRIFTLINE_ALLOW_HOSTS:-}
    HTTPS_PROXY: ${HTTPS_PROXY:-}
    NO_PROXY: ${NO_PROXY:-}
    DRIFTLINE_LOG_LEVEL: ${DRIFTLINE_LOG_LEVEL:-}
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *driftline
    command: [api]
    ports: ['127.0.0.1:3000:3000']
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:3000/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *driftline
    command: [worker]
    deploy:
      replicas: 2

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    shm_size: 256m
    environment:
      POSTGRES_USER: driftline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-driftline}
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      # Over TCP, because the image's set-up runs a first server that listens only on a socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, driftline]
      interval: 2s
      retries: 30

  # Carries work but no state, so it saves nothing to disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, '', --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

  # Catches every email, and shows it at http://127.0.0.1:8025.
  mail:
    image: axllent/mailpit:v1.21
    restart: unless-stopped
    ports: ['127.0.0.1:8025:8025']

volumes:
  postgres:
