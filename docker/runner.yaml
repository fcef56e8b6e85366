# A part of compose.yaml: the service that mounts your own files.
services:
  runner:
    image: har-pipeline # built for the service `prefect`
    pull_policy: never
    init: true
    restart: unless-stopped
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
      HAR_SIGNING_KEY: ${HAR_SIGNING_KEY:+/run/secrets/signing-key}
      no_proxy: prefect,${no_proxy:-${NO_PROXY:-}} # Docker may give containers a proxy
    volumes:
      - type: bind
        source: ${HAR_RECORDINGS:?name the folder of recordings}
        target: /recordings
        read_only: true
      - type: bind
        source: ${HAR_SIGNING_KEY:-/dev/null}
        target: /run/secrets/signing-key
        read_only: true
      - workspace:/workspace
      - registry:/registry
    stop_grace_period: 60s
    depends_on:
      prefect:
        condition: service_healthy
