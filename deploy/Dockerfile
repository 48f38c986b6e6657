# One image for all three services, with OPM Flow. From the project's root:
#
#   docker build --file deploy/Dockerfile --tag fieldplan:0.1.0 .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/fieldplan \
    && /opt/fieldplan/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# Debian drops superseded versions, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libopm-simulators-bin tini \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /tmp --no-create-home fieldplan \
    && install --directory --owner fieldplan --group fieldplan --mode 700 /data
COPY --from=build /opt/fieldplan /opt/fieldplan
ENV PATH=/opt/fieldplan/bin:$PATH \
    FIELDPLAN_LOG_JSON=1 \
    NUMBA_CACHE_DIR=/tmp/numba
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["tini", "--", "fieldplan"]
CMD ["--help"]
