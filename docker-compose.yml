# cp .env.example .env, fill in the two passwords, then:
#   docker compose up --detach
#   docker compose exec api chainwright keys create TENANT

x-chainwright: &chainwright
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  env_file: .env
  environment:
    CHAINWRIGHT_DATABASE_URL: postgresql://chainwright:${POSTGRES_PASSWORD:?set it in .env}@postgres/chainwright
    CHAINWRIGHT_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *chainwright
    command: [chainwright, migrate]
    restart: "no"
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *chainwright
    command: [chainwright, api, --host, 0.0.0.0]
    ports: ["${GATEWAY_ADDRESS:-127.0.0.1:8000}:8000"]

  worker:
    <<: *chainwright
    command: [chainwright, worker]
    # The image's check asks the gateway. A worker that hangs loses its leases, which the metrics show.
    healthcheck: { disable: true }

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: chainwright
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, which is closed while the first start is still setting the database up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, chainwright]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds nothing that can't be lost.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 30

volumes:
  postgres:
