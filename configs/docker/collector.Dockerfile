# Needs BuildKit, which sets TARGETARCH. In a checkout:
#   npm run build:binaries      (on arm64, add: -- --platform linux-arm64)
#   docker build -f configs/docker/collector.Dockerfile -t nginxpulse-collector prebuilt
FROM debian:12-slim
ARG TARGETARCH
RUN groupadd --gid 10001 nginxpulse \
 && useradd --uid 10001 --gid 10001 --no-create-home --shell /usr/sbin/nologin nginxpulse \
 && install -d -m 700 -o 10001 -g 10001 /var/lib/nginxpulse-collector
COPY nginxpulse-collector-linux-${TARGETARCH} /usr/bin/nginxpulse-collector
COPY THIRD-PARTY-LICENSES.txt /usr/share/doc/nginxpulse-collector/copyright
USER 10001:10001
# The store must outlive the container, so mount a named volume or a folder of the host here.
ENV STATE_DIRECTORY=/var/lib/nginxpulse-collector
VOLUME /var/lib/nginxpulse-collector
EXPOSE 8089
ENTRYPOINT ["/usr/bin/nginxpulse-collector"]
CMD ["-config", "/etc/nginxpulse/collector.json"]
