global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: milkrun # the alerts and dashboards select this name
    # When the service has tokens:
    # authorization: {credentials_file: /run/secrets/milkrun-read-token}
    static_configs:
      - targets: ["worker-1:8080", "worker-2:8080"]
