# The build context is an unpacked distribution, with bin/ and lib/.
ARG JRE_IMAGE=eclipse-temurin:17-jre-noble
FROM ${JRE_IMAGE}

LABEL org.opencontainers.image.title="Skiff" org.opencontainers.image.licenses="Apache-2.0"

# ND4J's library for arm64 needs OpenMP's, which it does not bring.
# hadolint ignore=DL3008
RUN if [ "$(uname -m)" = aarch64 ]; then \
      apt-get update && apt-get install -y --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/*; \
    fi

# A named volume takes its owner from the folder that it covers.
RUN mkdir -p /var/lib/skiff /var/cache/skiff && chown 10001:10001 /var/lib/skiff /var/cache/skiff
COPY lib /opt/skiff/lib
COPY bin /opt/skiff/bin
COPY LICENSE /opt/skiff/

ENV PATH=/opt/skiff/bin:${PATH} SKIFF_CACHE=/var/cache/skiff
USER 10001:10001
WORKDIR /var/lib/skiff
EXPOSE 7070 9464
ENTRYPOINT ["skiff"]
CMD ["--help"]
