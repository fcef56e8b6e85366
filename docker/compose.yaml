# POSTGRES_PASSWORD=… HAR_RECORDINGS=/path/to/recordings docker compose -f docker/compose.yaml up --build
name: har

x-pipeline: &pipeline
  build:
    context: ..
    dockerfile: docker/pipeline.Dockerfile
  init: true
  restart: unless-stopped

services:
  postgres:
    image: postgres:15.14-bookworm
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: prefect
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
    volumes:
      - history:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, prefect]
      interval: 5s
      start_period: 60s

  prefect:
    <<: *pipeline
    command: [prefect, server, start, --host, 0.0.0.0]
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect@postgres/prefect
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
      PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200,http://localhost:4200
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_UI_STATIC_DIRECTORY: /home/har/ui
    ports:
      # Whoever reaches Prefect can start processes in the runner.
      - 127.0.0.1:4200:4200
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health', timeout=5)"]
      interval: 10s
      start_period: 120s
    depends_on:
      postgres:
        condition: service_healthy

  runner:
    <<: *pipeline
    command:
      - har
      - up
      - --data=/recordings
      - --recipe=${HAR_RECIPE:-wisdm}
      - --cron=${HAR_CRON:-0 3 * * *}
      - --timezone=${HAR_TIMEZONE:-UTC}
    environment:
      PREFECT_API_URL: http://prefect:4200/api
      HAR_WEBHOOK_URL: ${HAR_WEBHOOK_URL:-}
    volumes:
      - ${HAR_RECORDINGS:?name the folder of recordings}:/recordings:ro
      - workspace:/workspace
      - registry:/registry
    stop_grace_period: 60s
    depends_on:
      prefect:
        condition: service_healthy

  registry:
    build:
      context: ..
      dockerfile: docker/registry.Dockerfile
    init: true
    restart: unless-stopped
    environment:
      HAR_TOKEN: ${HAR_TOKEN:-}
    ports:
      - ${HAR_REGISTRY_ADDRESS:-127.0.0.1}:8000:8000
    volumes:
      - registry:/registry:ro

volumes:
  history:
  workspace:
  registry:
