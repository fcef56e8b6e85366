# Training, the runner of the deployments, and Prefect's server. Build it from the repository's root.
FROM python:3.11.13-slim-bookworm

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt ".[dask]" \
    && useradd --create-home --uid 1000 har \
    && install --directory --owner har /workspace /registry

USER 1000
WORKDIR /workspace
ENV HAR_HOME=/workspace HAR_REGISTRY=/registry DO_NOT_TRACK=1 PYTHONUNBUFFERED=1
HEALTHCHECK --start-period=120s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
CMD ["har", "up"]
