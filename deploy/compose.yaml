# A federation to watch at http://localhost:3000: a coordinator and three sites under mutual TLS,
# a series of jobs, Prometheus and Grafana. See docs/operator/deploy.md.

x-skiff: &skiff
  image: ${SKIFF_IMAGE:-skiff:local}
  pull_policy: never
  read_only: true
  tmpfs: ["/tmp:exec"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 1g
  # One volume holds every party's rows and keys, which only a demo can afford.
  volumes:
    - demo:/var/lib/skiff
    - cache:/var/cache/skiff
    - ./demo:/demo:ro
  depends_on:
    prepare: {condition: service_completed_successfully}

x-worker: &worker
  <<: *skiff
  restart: on-failure
  environment:
    SKIFF_COORDINATOR: coordinator:7070
    SKIFF_CONNECT_TIMEOUT: 7d
    SKIFF_POLICY: standard
    SKIFF_METRICS: 0.0.0.0:9464

services:
  prepare:
    <<: *skiff
    pull_policy: build
    build:
      context: ${SKIFF_DISTRIBUTION:-../packaging/distribution/target/skiff}
      dockerfile: deploy/Dockerfile
      args:
        JRE_IMAGE: ${JRE_IMAGE:-eclipse-temurin:17-jre-noble}
    entrypoint: [sh, /demo/prepare.sh, coordinator]
    depends_on: {}

  coordinator:
    <<: *skiff
    restart: on-failure
    command: >-
      coordinator --listen 0.0.0.0:7070 --tls certs/coordinator --workers 3 --state state
      --metrics 0.0.0.0:9464

  basel:
    <<: *worker
    command: worker --tls certs/workers/basel --data basel.csv
  lyon:
    <<: *worker
    command: worker --tls certs/workers/lyon --data lyon.csv
  oslo:
    <<: *worker
    command: worker --tls certs/workers/oslo --data oslo.csv

  jobs:
    <<: *skiff
    entrypoint: [sh, /demo/jobs.sh]
    init: true
    environment:
      SKIFF_COORDINATOR: coordinator:7070
      SKIFF_TLS: certs/admins/ops

  prometheus:
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro

  grafana:
    image: ${GRAFANA_IMAGE:-grafana/grafana:13.2.3}
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    environment:
      PROMETHEUS_URL: http://prometheus:9090
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/training.json
    volumes:
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  demo: {}
  cache: {}
