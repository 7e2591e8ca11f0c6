# Grafana logs an error without this folder. The alerts are those of Prometheus.
apiVersion: 1
groups: []
