# From the repository's root: docker build --file deploy/Dockerfile --tag berth-planner .

FROM python:3.11-slim-bookworm AS base
# Kernels compiled for the builder's own processor would be compiled again on any other.
ENV PATH=/opt/berth-planner/venv/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/berth-planner/venv \
    && pip install --no-cache-dir --constraint requirements.lock . \
    && pip uninstall --yes pip setuptools \
    && install -m 755 deploy/entrypoint.sh /opt/berth-planner/entrypoint.sh
RUN NUMBA_CACHE_DIR=/opt/berth-planner/kernels berth-planner compile \
    && chmod -R a+rX /opt/berth-planner/kernels

FROM base
COPY --from=build /opt/berth-planner /opt/berth-planner
ENV NUMBA_CACHE_DIR=/tmp/kernels \
    BERTH_PLANNER_HTTP=0.0.0.0:8000
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=4)"]
ENTRYPOINT ["/opt/berth-planner/entrypoint.sh"]
CMD ["serve", "--terminal", "/etc/berth-planner/terminals"]
