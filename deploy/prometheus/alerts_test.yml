# promtool test rules deploy/prometheus/alerts_test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a plan is due and does not come
    interval: 1m
    input_series:
      - {series: 'milkrun_plan_overdue_seconds{depot="north"}', values: 0+60x30}
      - {series: 'milkrun_plan_overdue_seconds{depot="south"}', values: 0 30 0x28}
    alert_rule_test:
      - {alertname: PlanMissing, eval_time: 12m, exp_alerts: []}
      - alertname: PlanMissing
        eval_time: 17m
        exp_alerts:
          - exp_labels: {depot: north, severity: critical}
            exp_annotations:
              summary: "Depot north has no plan for its next day."
              runbook: docs/monitoring.md#planmissing

  - name: the day is never closed
    interval: 1m
    input_series:
      - {series: 'milkrun_plan_age_seconds{depot="north"}', values: 93000+60x30}
    alert_rule_test:
      - {alertname: PlanMissing, eval_time: 12m, exp_alerts: []}
      - alertname: PlanMissing
        eval_time: 17m
        exp_alerts:
          - exp_labels: {depot: north, severity: critical}
            exp_annotations:
              summary: "Depot north has no plan for its next day."
              runbook: docs/monitoring.md#planmissing

  - name: a depot is lost while another changes hands
    interval: 1m
    input_series:
      - {series: 'milkrun_retailers{depot="north"}', values: 30x5 stale}
      - {series: 'milkrun_retailers{depot="south",instance="a"}', values: 30x5 stale}
      - {series: 'milkrun_retailers{depot="south",instance="b"}', values: _x7 30x20}
    alert_rule_test:
      - {alertname: DepotUnattended, eval_time: 9m, exp_alerts: []}
      - alertname: DepotUnattended
        eval_time: 12m
        exp_alerts:
          - exp_labels: {depot: north, severity: critical}
            exp_annotations:
              summary: "No worker reports depot north."
              runbook: docs/monitoring.md#depotunattended

  - name: retention removes events
    interval: 1m
    input_series:
      - {series: 'milkrun_depot_stopped{depot="north"}', values: 0 0 1 1}
    alert_rule_test:
      - {alertname: DepotStopped, eval_time: 1m, exp_alerts: []}
      - alertname: DepotStopped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {depot: north, severity: critical}
            exp_annotations:
              summary: "Depot north is stopped at a gap in its log."
              runbook: docs/monitoring.md#depotstopped

  - name: a worker dies while another restarts
    interval: 1m
    input_series:
      - {series: 'up{job="milkrun",instance="a"}', values: 1 0x20}
      - {series: 'up{job="milkrun",instance="b"}', values: 1 0 0 1x20}
    alert_rule_test:
      - {alertname: WorkerUnavailable, eval_time: 9m, exp_alerts: []}
      - alertname: WorkerUnavailable
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "A worker is down or not ready."
              runbook: docs/monitoring.md#workerunavailable

  - name: a worker answers but never catches up
    interval: 1m
    input_series:
      - {series: 'up{job="milkrun",instance="a"}', values: 1x20}
      - {series: 'milkrun_ready{instance="a"}', values: 0x20}
    alert_rule_test:
      - {alertname: WorkerUnavailable, eval_time: 9m, exp_alerts: []}
      - alertname: WorkerUnavailable
        eval_time: 12m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "A worker is down or not ready."
              runbook: docs/monitoring.md#workerunavailable

  - name: there is no worker to scrape
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x20}
    alert_rule_test:
      - {alertname: WorkerUnavailable, eval_time: 9m, exp_alerts: []}
      - alertname: WorkerUnavailable
        eval_time: 12m
        exp_alerts:
          - exp_labels: {job: milkrun, severity: critical}
            exp_annotations:
              summary: "A worker is down or not ready."
              runbook: docs/monitoring.md#workerunavailable

  - name: the disk fills
    interval: 1m
    input_series:
      - {series: 'milkrun_storage_errors_total{instance="a"}', values: 0x5 1+1x5}
    alert_rule_test:
      - {alertname: StorageFailing, eval_time: 5m, exp_alerts: []}
      - alertname: StorageFailing
        eval_time: 7m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "Worker a cannot write its state."
              runbook: docs/monitoring.md#storagefailing

  - name: the webhook keeps failing, the outbox fails once
    interval: 1m
    input_series:
      - {series: 'milkrun_handovers_total{target="webhook",outcome="failed"}', values: 0+1x30}
      - {series: 'milkrun_handovers_total{target="outbox",outcome="failed"}', values: 0 1x30}
    alert_rule_test:
      - {alertname: HandoverFailing, eval_time: 9m, exp_alerts: []}
      - alertname: HandoverFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {target: webhook, severity: critical}
            exp_annotations:
              summary: "Plans do not reach the webhook."
              runbook: docs/monitoring.md#handoverfailing

  - name: nothing arrives for more than a day
    interval: 1m
    input_series:
      - {series: 'milkrun_data_age_seconds{depot="north"}', values: 93000+60x40}
      - {series: 'milkrun_data_age_seconds{depot="south"}', values: 80000+60x40}
    alert_rule_test:
      - {alertname: FeedStale, eval_time: 20m, exp_alerts: []}
      - alertname: FeedStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "Depot north is planning on old reports."
              runbook: docs/monitoring.md#feedstale

  - name: one partner's stores fall silent
    interval: 1m
    input_series:
      - {series: 'milkrun_silent_retailers{depot="north"}', values: 2x9 12x30}
      - {series: 'milkrun_retailers{depot="north"}', values: 30x40}
    alert_rule_test:
      - {alertname: FeedStale, eval_time: 20m, exp_alerts: []}
      - alertname: FeedStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "Depot north is planning on old reports."
              runbook: docs/monitoring.md#feedstale

  - name: a backlog stays while a burst clears
    interval: 1m
    input_series:
      - {series: 'milkrun_lag_records{instance="a"}', values: 2000+100x20}
      - {series: 'milkrun_lag_records{instance="b"}', values: 9000 4000 0x20}
    alert_rule_test:
      - {alertname: Lagging, eval_time: 5m, exp_alerts: []}
      - alertname: Lagging
        eval_time: 11m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "Worker a is behind the feed."
              runbook: docs/monitoring.md#lagging

  - name: a file is unreadable
    interval: 1m
    input_series:
      - {series: 'milkrun_events_total{type="unreadable",outcome="rejected"}', values: 0x40 1x10}
      - {series: 'milkrun_events_total{type="sale",outcome="applied"}', values: 0+9x50}
    alert_rule_test:
      - {alertname: InputRejected, eval_time: 40m, exp_alerts: []}
      - alertname: InputRejected
        eval_time: 42m
        exp_alerts:
          - exp_labels: {type: unreadable, severity: warning}
            exp_annotations:
              summary: "Input of type unreadable was rejected."
              runbook: docs/monitoring.md#inputrejected

  - name: the first delivery ever is rejected
    interval: 1m
    input_series:
      - {series: 'milkrun_events_total{type="delivery",outcome="rejected"}', values: _x40 1x10}
    alert_rule_test:
      - {alertname: InputRejected, eval_time: 39m, exp_alerts: []}
      - alertname: InputRejected
        eval_time: 42m
        exp_alerts:
          - exp_labels: {type: delivery, severity: warning}
            exp_annotations:
              summary: "Input of type delivery was rejected."
              runbook: docs/monitoring.md#inputrejected

  - name: the solver overruns once
    interval: 1m
    input_series:
      - {series: 'milkrun_solver_fallbacks_total{depot="north",reason="overran"}', values: 0x5 1x60}
      - {series: 'milkrun_solver_fallbacks_total{depot="north",reason="crashed"}', values: 0x65}
    alert_rule_test:
      - {alertname: SolverFallback, eval_time: 5m, exp_alerts: []}
      - alertname: SolverFallback
        eval_time: 60m
        exp_alerts:
          - exp_labels: {depot: north, reason: overran, severity: warning}
            exp_annotations:
              summary: "The fallback planned depot north: the solver overran."
              runbook: docs/monitoring.md#solverfallback

  - name: it drops below its own average
    interval: 5m
    input_series:
      - {series: 'milkrun_fill_rate{depot="north"}', values: 0.99x24 0.92x14}
      - {series: 'milkrun_fill_rate{depot="south"}', values: 0.92x40}
    alert_rule_test:
      - {alertname: FillRateFalling, eval_time: 2h30m, exp_alerts: []}
      - alertname: FillRateFalling
        eval_time: 3h10m
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "Shelves of depot north run empty more often."
              runbook: docs/monitoring.md#fillratefalling

  - name: it has always been low
    interval: 5m
    input_series:
      - {series: 'milkrun_fill_rate{depot="north"}', values: 0.85x20}
    alert_rule_test:
      - {alertname: FillRateFalling, eval_time: 30m, exp_alerts: []}
      - alertname: FillRateFalling
        eval_time: 70m
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "Shelves of depot north run empty more often."
              runbook: docs/monitoring.md#fillratefalling

  - name: it runs low
    interval: 5m
    input_series:
      - {series: 'milkrun_forecast_bias{depot="north"}', values: -0.2x100}
      - {series: 'milkrun_forecast_bias{depot="south"}', values: 0.05x100}
    alert_rule_test:
      - {alertname: ForecastDrift, eval_time: 5h, exp_alerts: []}
      - alertname: ForecastDrift
        eval_time: 7h
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "The forecast of depot north has drifted from sales."
              runbook: docs/monitoring.md#forecastdrift

  - name: its error jumps
    interval: 5m
    input_series:
      - {series: 'milkrun_forecast_error{depot="north"}', values: 0.1x72 0.5x80}
      - {series: 'milkrun_forecast_error{depot="south"}', values: 0.5x160}
    alert_rule_test:
      - {alertname: ForecastDrift, eval_time: 11h, exp_alerts: []}
      - alertname: ForecastDrift
        eval_time: 12h15m
        exp_alerts:
          - exp_labels: {depot: north, severity: warning}
            exp_annotations:
              summary: "The forecast of depot north has drifted from sales."
              runbook: docs/monitoring.md#forecastdrift

  - name: a receiver has asked for a long pause
    interval: 1m
    input_series:
      - {series: 'milkrun_stuck_plans{target="webhook"}', values: 1x20}
      - {series: 'milkrun_stuck_plans{target="outbox"}', values: 1x3 0x17}
    alert_rule_test:
      - alertname: HandoverFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {target: webhook, severity: critical}
            exp_annotations:
              summary: "Plans do not reach the webhook."
              runbook: docs/monitoring.md#handoverfailing

  - name: nobody resumes after a restore, and no backup is made
    interval: 5m
    input_series:
      - {series: 'milkrun_holds{instance="a"}', values: 1x30}
      - {series: 'milkrun_backup_overdue_seconds{instance="a"}', values: 0+300x30}
    alert_rule_test:
      - {alertname: OnHold, eval_time: 20m, exp_alerts: []}
      - alertname: OnHold
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Plans do not go out until someone runs `milkrun resume`."
              runbook: docs/monitoring.md#onhold
      - {alertname: BackupMissing, eval_time: 1h, exp_alerts: []}
      - alertname: BackupMissing
        eval_time: 2h10m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "The scheduled backup of a is overdue."
              runbook: docs/monitoring.md#backupmissing
