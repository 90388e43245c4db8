# Debian, since CBC has no wheel for Alpine.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY chainwright chainwright
RUN python -m venv /opt/chainwright && /opt/chainwright/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home chainwright && install --directory --owner chainwright --mode 700 /data
COPY --from=build /opt/chainwright /opt/chainwright
ENV PATH=/opt/chainwright/bin:$PATH CHAINWRIGHT_DATA_DIR=/data
USER 10001
RUN python -m chainwright.solving.precompile
VOLUME /data
EXPOSE 8000
# With no proxy, whatever http_proxy says.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "from urllib.request import *; build_opener(ProxyHandler({})).open('http://127.0.0.1:8000/healthz', timeout=4)"]
CMD ["chainwright", "serve", "--host", "0.0.0.0"]
