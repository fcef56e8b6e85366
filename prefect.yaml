# Deployments for a team's own work pool, whose workers have har-pipeline installed. See docs/operations.md.
name: har-pipeline
prefect-version: 3.9.8

# Nothing is fetched: the flows are imported from the installed package.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

deployments:
  - name: nightly
    entrypoint: flows.retrain.retrain
    work_pool:
      name: har
    parameters:
      recipe: wisdm
      data: [/recordings]
    schedules:
      - cron: 0 3 * * *
        timezone: UTC

  - name: on-demand
    entrypoint: flows.ingest.ingest
    work_pool:
      name: har
    parameters:
      data: [/recordings]
