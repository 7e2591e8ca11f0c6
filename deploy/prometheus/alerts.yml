# Each alert has a case in alerts_test.yml and an entry in docs/monitoring.md.
groups:
  - name: milkrun
    rules:
      - alert: PlanMissing
        expr: |
          max by (depot) (milkrun_plan_overdue_seconds) > 600
          or max by (depot) (milkrun_plan_age_seconds) > 26 * 3600
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Depot {{ $labels.depot }} has no plan for its next day."
          runbook: docs/monitoring.md#planmissing

      # A depot that nobody owns has no gauges, so the other alerts cannot see it.
      - alert: DepotUnattended
        expr: group by (depot) (last_over_time(milkrun_retailers[1d])) unless group by (depot) (milkrun_retailers)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No worker reports depot {{ $labels.depot }}."
          runbook: docs/monitoring.md#depotunattended

      - alert: DepotStopped
        expr: max by (depot) (milkrun_depot_stopped) == 1
        labels: {severity: critical}
        annotations:
          summary: "Depot {{ $labels.depot }} is stopped at a gap in its log."
          runbook: docs/monitoring.md#depotstopped

      - alert: WorkerUnavailable
        expr: |
          max by (instance) (up{job="milkrun"}) == 0
          or max by (instance) (milkrun_ready) == 0
          or absent(up{job="milkrun"})
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "A worker is down or not ready."
          runbook: docs/monitoring.md#workerunavailable

      - alert: StorageFailing
        expr: sum by (instance) (increase(milkrun_storage_errors_total[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "Worker {{ $labels.instance }} cannot write its state."
          runbook: docs/monitoring.md#storagefailing

      - alert: HandoverFailing
        expr: |
          sum by (target) (increase(milkrun_handovers_total{outcome="failed"}[10m])) > 0
          or max by (target) (milkrun_stuck_plans) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "Plans do not reach the {{ $labels.target }}."
          runbook: docs/monitoring.md#handoverfailing

      - alert: OnHold
        expr: max(milkrun_holds) > 0
        for: 30m
        labels: {severity: critical}
        annotations:
          summary: "Plans do not go out until someone runs `milkrun resume`."
          runbook: docs/monitoring.md#onhold

      - alert: BackupMissing
        expr: max by (instance) (milkrun_backup_overdue_seconds) > 2 * 3600
        labels: {severity: warning}
        annotations:
          summary: "The scheduled backup of {{ $labels.instance }} is overdue."
          runbook: docs/monitoring.md#backupmissing

      - alert: FeedStale
        expr: |
          max by (depot) (milkrun_data_age_seconds) > 26 * 3600
          or max by (depot) (milkrun_silent_retailers / milkrun_retailers) > 0.25
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Depot {{ $labels.depot }} is planning on old reports."
          runbook: docs/monitoring.md#feedstale

      - alert: Lagging
        expr: max by (instance) (milkrun_lag_records) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.instance }} is behind the feed."
          runbook: docs/monitoring.md#lagging

      # The second line catches a counter that first appears above zero.
      - alert: InputRejected
        expr: |
          sum by (type) (increase(milkrun_events_total{outcome="rejected"}[30m])) > 0
          or sum by (type) (milkrun_events_total{outcome="rejected"} unless milkrun_events_total offset 30m) > 0
        labels: {severity: warning}
        annotations:
          summary: "Input of type {{ $labels.type }} was rejected."
          runbook: docs/monitoring.md#inputrejected

      - alert: SolverFallback
        expr: sum by (depot, reason) (increase(milkrun_solver_fallbacks_total[6h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "The fallback planned depot {{ $labels.depot }}: the solver {{ $labels.reason }}."
          runbook: docs/monitoring.md#solverfallback

      - alert: FillRateFalling
        expr: |
          max by (depot) (milkrun_fill_rate) < 0.9
          or max by (depot) (milkrun_fill_rate) < avg by (depot) (avg_over_time(milkrun_fill_rate[14d])) - 0.03
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "Shelves of depot {{ $labels.depot }} run empty more often."
          runbook: docs/monitoring.md#fillratefalling

      - alert: ForecastDrift
        expr: |
          max by (depot) (abs(milkrun_forecast_bias)) > 0.15
          or max by (depot) (milkrun_forecast_error) > 1.5 * avg by (depot) (avg_over_time(milkrun_forecast_error[14d])) + 0.02
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "The forecast of depot {{ $labels.depot }} has drifted from sales."
          runbook: docs/monitoring.md#forecastdrift
