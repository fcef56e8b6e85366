# The registry's server, without TensorFlow, Prefect or polars. Build it from the repository's root.
FROM python:3.11.13-slim-bookworm

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt --requirement docker/registry-requirements.txt \
    && pip install --no-cache-dir --no-deps . \
    && useradd --create-home --uid 1000 har \
    && install --directory --owner har /registry

USER 1000
WORKDIR /home/har
ENV HAR_REGISTRY=/registry PYTHONUNBUFFERED=1
EXPOSE 8000
HEALTHCHECK --start-period=10s \
    CMD ["python", "-c", "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"]
CMD ["har", "serve", "--host", "0.0.0.0"]
