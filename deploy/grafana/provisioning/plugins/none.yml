# Grafana logs an error without this folder. The dashboards need no plugin.
apiVersion: 1
apps: []
