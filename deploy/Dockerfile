# Build from the project's root: docker build -f deploy/Dockerfile -t milkrun:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY LICENSE README.md pyproject.toml requirements.lock ./
COPY milkrun milkrun
COPY schemas schemas
COPY service service
COPY solvers solvers
RUN python -m venv /opt/milkrun \
    && /opt/milkrun/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-log-init --home-dir /var/lib/milkrun milkrun \
    && install -d -o milkrun -g milkrun /var/lib/milkrun /var/cache/milkrun
COPY --from=build /opt/milkrun /opt/milkrun

# Numba's cache is tied to the CPU it was compiled for, so compile for any CPU of this architecture.
# Numba also ignores a cache folder that it cannot write to.
ENV PATH=/opt/milkrun/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/var/cache/milkrun \
    MILKRUN_HOST=0.0.0.0 \
    MILKRUN_DATA_DIR=/var/lib/milkrun \
    MILKRUN_LOG_FORMAT=json
USER 10001:10001
WORKDIR /var/lib/milkrun
RUN python -c "from solvers.registry import warm_up; warm_up('horizon')"

VOLUME /var/lib/milkrun
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import os, ssl, urllib.request as web; scheme = 'https' if os.getenv('MILKRUN_TLS_CERT_FILE') else 'http'; web.urlopen(scheme + '://127.0.0.1:8080/healthz', timeout=4, context=ssl._create_unverified_context())"]
ENTRYPOINT ["milkrun"]
CMD ["serve"]
