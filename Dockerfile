FROM python:3.12-slim AS build
RUN python -m venv /opt/keiho
WORKDIR /source
COPY requirements.lock ./
RUN /opt/keiho/bin/pip install --no-cache-dir --require-hashes -r requirements.lock
COPY pyproject.toml README.md LICENSE ./
COPY pipeline pipeline
COPY templates templates
RUN /opt/keiho/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim
COPY --from=build /opt/keiho /opt/keiho
RUN useradd --uid 10001 --create-home --home-dir /data keiho
USER keiho
WORKDIR /data
ENV PATH=/opt/keiho/bin:$PATH KEIHO_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8080/healthz', timeout=5)"]
ENTRYPOINT ["keiho"]
CMD ["run"]
