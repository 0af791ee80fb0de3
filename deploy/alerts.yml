# Prometheus rules for the nightly monitor and the service. Name this file under `rule_files`.
# Remove the group of the one that you do not run.
groups:
  - name: pension-alm-monitor
    rules:
      - alert: PensionLimitBreached
        expr: alm_monitor_limit_status == 2
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.plan }} is outside its limit on {{ $labels.metric }}"

      - alert: PensionLimitWarning
        expr: alm_monitor_limit_status == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.plan }} has a warning on {{ $labels.metric }}"

      - alert: PensionPlanNotChecked
        expr: alm_monitor_plan_status == 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.plan }} has bad or stale data, so its limits may be crossed unseen"

      - alert: PensionMonitorCouldNotTell
        expr: alm_monitor_status == 3
        labels: {severity: critical}
        annotations:
          summary: The last run could not check every limit

      # For a run on every day of the week. If it skips weekends, allow 74 hours.
      - alert: PensionMonitorSilent
        expr: time() - alm_monitor_last_run_timestamp_seconds > 26 * 3600 or absent(alm_monitor_status)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: There is no report from the last 26 hours

      # A run for an earlier --date writes a fresh file whose statuses are out of date. The day is
      # at midnight UTC, so a run for today is at most 36 hours after it, in any time zone.
      - alert: PensionMonitorShowsEarlierDay
        expr: |
          alm_monitor_last_run_timestamp_seconds - alm_monitor_date_timestamp_seconds > 48 * 3600
          or alm_monitor_date_timestamp_seconds < max_over_time(alm_monitor_date_timestamp_seconds[26h])
          or max without (plan, code) (alm_monitor_warnings{code=~"later-days|earlier-day"}) > 0
        labels: {severity: critical}
        annotations:
          summary: The last run checked an earlier day, so today's breaches may not show

      - alert: PensionMonitorNeedsAttention
        expr: alm_monitor_warnings{code=~"no-previous|plan-gone|damaged-archive"} > 0
        labels: {severity: warning}
        annotations:
          summary: "The last run warned {{ $labels.code }}, so a limit may have gone unchecked"

  # These take the replicas to be scraped as the job `alm`.
  - name: pension-alm-service
    rules:
      - alert: PensionServiceDown
        expr: sum(up{job="alm"}) == 0 or absent(up{job="alm"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No replica of the service answers

      - alert: PensionReplicaDown
        expr: up{job="alm"} == 0 and on() sum(up{job="alm"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The replica {{ $labels.instance }} does not answer"

      # `increase` misses a counter that is born at 1, and a rise during a gap in scraping. A counter
      # that was missing 15 minutes ago is not new if its replica was not being scraped then, and
      # it had been seen before.
      - alert: PensionServiceFailing
        expr: |
          sum by (route) (
            increase(alm_requests_total{status="500"}[15m]) > 0
            or alm_requests_total{status="500"}
              > last_over_time(alm_requests_total{status="500"}[7d] offset 15m)
            or (
              (alm_requests_total{status="500"} unless alm_requests_total{status="500"} offset 15m)
              unless (
                last_over_time(alm_requests_total{status="500"}[7d] offset 15m)
                unless on (job, instance) (up offset 15m == 1)
              )
            )
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.route }} has answered 500 in the last 15 minutes; the log has why"

      - alert: PensionServiceOverloaded
        expr: |
          sum(rate(alm_requests_total{status="503"}[5m]))
            / sum(rate(alm_requests_total{route=~"/v1/.*"}[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests are turned away; add capacity"

      - alert: PensionServiceQueueing
        expr: histogram_quantile(0.9, sum by (le) (rate(alm_queue_wait_seconds_bucket[10m]))) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A tenth of heavy requests wait over 10 seconds to start; add capacity
