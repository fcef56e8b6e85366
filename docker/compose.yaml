# POSTGRES_PASSWORD=… HAR_RECORDINGS=/path/to/recordings docker compose -f docker/compose.yaml up --build
name: har

# Compose takes a relative path from the folder of the file that has it. This makes it the folder where you stand.
include:
  - path: runner.yaml
    project_directory: ${PWD:-.}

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
    image: har-pipeline
    pull_policy: build
    build:
      context: ..
      dockerfile: docker/pipeline.Dockerfile
    init: true
    restart: unless-stopped
    command: [python, -m, flows.processes.history_server, "4200", --lasting, --host=0.0.0.0, --name=prefect]
    environment:
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for PostgreSQL}
      PREFECT_HOME: /home/har/prefect
      PREFECT_SERVER_DATABASE_CONNECTION_URL: postgresql+asyncpg://prefect@postgres/prefect
      PREFECT_SERVER_ANALYTICS_ENABLED: "false"
    ports:
      # Whoever reaches Prefect can start processes in the runner.
      - 127.0.0.1:4200:4200
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 4200), 5)"]
      interval: 10s
      start_period: 120s
    depends_on:
      postgres:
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
