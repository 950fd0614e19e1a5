# Build from the repository's root: docker build -f docker/Dockerfile -t gemvenue .
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS python
# Debian keeps only the newest revision of a package, so a pin would soon stop building.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends python3 \
    && rm -rf /var/lib/apt/lists/*

FROM python AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates gcc libc6-dev make python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY README.md MANIFEST.in pyproject.toml setup.py ./
COPY gateway gateway
COPY server server
COPY benchmarks/support/training.py benchmarks/support/
# The profile-guided build is faster, and takes three times as long to make.
ARG PROFILE=yes
RUN python3 -m venv /opt/gemvenue \
    && GEMVENUE_COMPILE=yes GEMVENUE_PROFILE=$PROFILE /opt/gemvenue/bin/pip install --no-cache-dir ".[nats]"

FROM python
RUN useradd --uid 10001 --no-create-home --home-dir /data gemvenue \
    && install -d -o gemvenue -g gemvenue /data
COPY --from=build /opt/gemvenue /opt/gemvenue
# These override any config, so that published ports and the health check always reach the venue.
ENV PATH=/opt/gemvenue/bin:$PATH \
    GEMVENUE_LISTEN__HOST=0.0.0.0 \
    GEMVENUE_LISTEN__HTTP=8080
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8080 9878 9879 9880 9881
HEALTHCHECK --interval=5s --timeout=3s --start-period=30s CMD ["python3", "-c", \
    "import os, urllib.request as web; web.urlopen('http://127.0.0.1:%s/healthz' % os.environ['GEMVENUE_LISTEN__HTTP'])"]
ENTRYPOINT ["gemvenue"]
CMD ["serve", "--data-dir", "/data"]
