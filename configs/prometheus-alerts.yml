# Alert rules for nginxpulse-collector. Add this file to rule_files in prometheus.yml.
groups:
  - name: nginxpulse
    rules:
      - alert: NginxpulseCollectorDown
        expr: up{job="nginxpulse"} == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The collector {{ $labels.instance }} does not answer. Agents keep their lines until it does."

      - alert: NginxpulseStoreFailing
        expr: nginxpulse_store_failing == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The collector {{ $labels.instance }} can't write its store. Check its disk."

      - alert: NginxpulseStoreDamaged
        expr: nginxpulse_store_damaged_files > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The store of {{ $labels.instance }} has damaged or missing files. Run nginxpulse-collector verify."

      - alert: NginxpulseAgentSilent
        expr: nginxpulse_agent_silent == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The agent {{ $labels.agent }} has stopped reporting."

      - alert: NginxpulseBytesLost
        expr: increase(nginxpulse_lost_bytes[1h]) > 0
        labels: { severity: warning }
        annotations:
          summary: "Logs of {{ $labels.site }}/{{ $labels.source }} were gone before they could be read. The sender's log says why."

      - alert: NginxpulseManyRejects
        expr: rate(nginxpulse_rejects_total[10m]) > 0.01 * rate(nginxpulse_records_total[10m])
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 1% of the lines of {{ $labels.site }}/{{ $labels.source }} don't parse. Correct the format, then replay."

      - alert: NginxpulseSourceBehind
        expr: nginxpulse_lag_seconds > 900 or nginxpulse_source_failing == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.site }}/{{ $labels.source }} is behind or has an error. The status says which."

      - alert: NginxpulseSourceQuiet
        expr: nginxpulse_source_quiet == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.site }}/{{ $labels.source }} has had no line for much longer than is its habit."

      - alert: NginxpulseOutputBehind
        expr: nginxpulse_output_lag_seconds > 900
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "The output {{ $labels.output }} is more than 15 minutes behind the store."

  # These are about the sites themselves. Set the limits to what your sites promise.
  - name: nginxpulse-traffic
    rules:
      # Over 5% of the requests fail, and at least 10 in five minutes, so that a few failures at night wake no one.
      - alert: NginxpulseServerErrors
        expr: |
          sum by (site, source) (rate(nginxpulse_requests_total{class="5xx"}[5m]))
            / sum by (site, source) (rate(nginxpulse_requests_total[5m])) > 0.05
          and sum by (site, source) (increase(nginxpulse_requests_total{class="5xx"}[5m])) >= 10
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the requests of {{ $labels.site }}/{{ $labels.source }} end in a 5xx status."

      # The 95th percentile is above 1 s, among at least 100 requests in five minutes.
      - alert: NginxpulseSlowRequests
        expr: |
          histogram_quantile(0.95, sum by (site, source, le) (rate(nginxpulse_request_duration_seconds_bucket[5m]))) > 1
          and sum by (site, source) (increase(nginxpulse_request_duration_seconds_count[5m])) >= 100
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One in twenty requests of {{ $labels.site }}/{{ $labels.source }} takes more than {{ $value | humanizeDuration }}."
