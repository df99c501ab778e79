apiVersion: 1
datasources:
  - name: Prometheus
    uid: skiff-prometheus
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    isDefault: true
    jsonData:
      # The finest step of a chart. The dashboards' rates do not depend on it.
      timeInterval: 2s
