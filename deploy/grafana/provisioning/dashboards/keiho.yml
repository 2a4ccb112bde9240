apiVersion: 1
providers:
  - {name: keiho, type: file, options: {path: /etc/grafana/dashboards}}
