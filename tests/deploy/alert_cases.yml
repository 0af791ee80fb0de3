# For `promtool test rules`. Each case gives the alerts that fire, and so shows that no other does.
rule_files: [../../deploy/alerts.yml]
evaluation_interval: 1m
tests:
  - name: all is well
    interval: 1m
    input_series:
      - {series: alm_monitor_status, values: 0x60}
      - {series: alm_monitor_last_run_timestamp_seconds, values: 0x60}
      - {series: alm_monitor_date_timestamp_seconds, values: -129600x60}
      - {series: 'alm_monitor_warnings{plan="Staff", code="assumed"}', values: 1x60}
      - {series: 'alm_monitor_plan_status{plan="Staff"}', values: 0x60}
      - {series: 'alm_monitor_limit_status{plan="Staff", metric="funded_ratio"}', values: 0x60}
      - {series: 'up{job="alm", instance="a"}', values: 1x60}
      - {series: 'alm_requests_total{route="/v1/x", status="200"}', values: 0+100x60}
      - {series: 'alm_requests_total{route="/v1/x", status="503"}', values: 0+1x60}
      - {series: 'alm_requests_total{route="/v1/x", status="500"}', values: 1x60}
      - {series: 'alm_queue_wait_seconds_bucket{le="10.0"}', values: 0+95x60}
      - {series: 'alm_queue_wait_seconds_bucket{le="30.0"}', values: 0+100x60}
      - {series: 'alm_queue_wait_seconds_bucket{le="+Inf"}', values: 0+100x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 50m, exp_samples: []}

  - name: all is wrong
    interval: 1m
    input_series:
      - {series: alm_monitor_status, values: 3x60}
      - {series: alm_monitor_last_run_timestamp_seconds, values: -93000x60}
      - {series: 'alm_monitor_plan_status{plan="Works"}', values: 3x60}
      - {series: 'alm_monitor_limit_status{plan="Staff", metric="funded_ratio"}', values: 2x60}
      - {series: 'alm_monitor_limit_status{plan="Staff", metric="duration_gap"}', values: 1x60}
      - {series: 'up{job="alm", instance="a"}', values: 1x60}
      - {series: 'up{job="alm", instance="b"}', values: 0x60}
      - {series: 'alm_requests_total{route="/v1/x", status="200"}', values: 0+90x60}
      - {series: 'alm_requests_total{route="/v1/x", status="503"}', values: 0+10x60}
      - {series: 'alm_requests_total{route="/v1/first", status="500"}', values: _x45 1x15}
      - {series: 'alm_requests_total{route="/v1/again", status="500"}', values: 1x45 2x15}
      - {series: 'alm_queue_wait_seconds_bucket{le="10.0"}', values: 0+50x60}
      - {series: 'alm_queue_wait_seconds_bucket{le="30.0"}', values: 0+100x60}
      - {series: 'alm_queue_wait_seconds_bucket{le="+Inf"}', values: 0+100x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="PensionLimitBreached"}', value: 1}
          - {labels: '{alertname="PensionLimitWarning"}', value: 1}
          - {labels: '{alertname="PensionPlanNotChecked"}', value: 1}
          - {labels: '{alertname="PensionMonitorCouldNotTell"}', value: 1}
          - {labels: '{alertname="PensionMonitorSilent"}', value: 1}
          - {labels: '{alertname="PensionReplicaDown"}', value: 1}
          - {labels: '{alertname="PensionServiceFailing"}', value: 2}
          - {labels: '{alertname="PensionServiceOverloaded"}', value: 1}
          - {labels: '{alertname="PensionServiceQueueing"}', value: 1}
    alert_rule_test:
      - alertname: PensionLimitBreached
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: critical, plan: Staff, metric: funded_ratio}
            exp_annotations: {summary: Staff is outside its limit on funded_ratio}

  - name: a run for an earlier day, known by its age, by going back, or by the archive
    interval: 1m
    input_series:
      - {series: alm_monitor_status, values: 0x60}
      - {series: 'alm_monitor_last_run_timestamp_seconds{instance="old"}', values: 0x60}
      - {series: 'alm_monitor_date_timestamp_seconds{instance="old"}', values: -259200x60}
      - {series: 'alm_monitor_date_timestamp_seconds{instance="back"}', values: 0x30 -86400x30}
      - {series: 'alm_monitor_warnings{instance="told", code="later-days"}', values: 1x60}
      - {series: 'alm_monitor_warnings{code="plan-gone"}', values: 1x60}
      - {series: 'up{job="alm", instance="a"}', values: 1x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="PensionMonitorShowsEarlierDay"}', value: 3}
          - {labels: '{alertname="PensionMonitorNeedsAttention"}', value: 1}

  - name: gaps in scraping, hours after one 500
    interval: 1m
    input_series:
      - {series: 'up{job="alm", instance="a"}', values: 1x179 0x9 1x60}
      - {series: 'up{job="alm", instance="b"}', values: 1x179 _x10 1x60}
      - {series: 'up{job="alm", instance="c"}', values: 1x250}
      - {series: 'alm_requests_total{job="alm", instance="a", route="/v1/down", status="500"}', values: 1x179 stale _x9 1x60}
      - {series: 'alm_requests_total{job="alm", instance="b", route="/v1/unscraped", status="500"}', values: 1x179 _x10 1x60}
      - {series: 'alm_requests_total{job="alm", instance="a", route="/v1/in-the-gap", status="500"}', values: 1x179 stale _x9 2x60}
      - {series: 'alm_requests_total{job="alm", instance="c", route="/v1/restarted", status="500"}', values: 1x99 stale _x89 1x60}
    promql_expr_test:
      - expr: count by (route) (count_over_time(ALERTS{alertname="PensionServiceFailing"}[2h]))
        eval_time: 240m
        exp_samples:
          - {labels: '{route="/v1/in-the-gap"}', value: 1}
          - {labels: '{route="/v1/restarted"}', value: 1}

  - name: nothing runs
    interval: 1m
    input_series:
      - {series: 'up{job="alm", instance="a"}', values: 0x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="PensionMonitorSilent"}', value: 1}
          - {labels: '{alertname="PensionServiceDown"}', value: 1}
