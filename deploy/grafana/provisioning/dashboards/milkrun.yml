apiVersion: 1
providers:
  - name: milkrun
    folder: milkrun
    type: file
    options: {path: /etc/grafana/dashboards}
