# Unit tests for `promtool test rules`, which configs.test.ts runs. Each source is one case.
rule_files: [../../configs/prometheus-alerts.yml]
evaluation_interval: 1m
tests:
  - name: only a lasting share of server errors fires, among enough requests
    interval: 1m
    input_series:
      - { series: 'nginxpulse_requests_total{site="s",source="failing",class="2xx"}', values: 0+90x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="failing",class="5xx"}', values: 0+10x15 150+0x14 }
      - { series: 'nginxpulse_requests_total{site="s",source="small share",class="2xx"}', values: 0+1000x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="small share",class="4xx"}', values: 0+500x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="small share",class="5xx"}', values: 0+20x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="few requests",class="2xx"}', values: 0+0x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="few requests",class="5xx"}', values: 0+1x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="one burst",class="2xx"}', values: 0+90x30 }
      - { series: 'nginxpulse_requests_total{site="s",source="one burst",class="5xx"}', values: 0+0x8 500+0x21 }
    alert_rule_test:
      - { alertname: NginxpulseServerErrors, eval_time: 4m }
      - alertname: NginxpulseServerErrors
        eval_time: 14m
        exp_alerts:
          - exp_labels: { severity: critical, site: s, source: failing }
            exp_annotations: { summary: "10% of the requests of s/failing end in a 5xx status." }
      - { alertname: NginxpulseServerErrors, eval_time: 25m }

  - name: only a slow 95th percentile fires, among enough requests
    interval: 1m
    input_series:
      - {
          series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="slow",le="1"}',
          values: 0+90x20 1900+100x9,
        }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="slow",le="2.5"}', values: 0+100x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="slow",le="+Inf"}', values: 0+100x30 }
      - { series: 'nginxpulse_request_duration_seconds_count{site="s",source="slow"}', values: 0+100x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="quick",le="1"}', values: 0+97x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="quick",le="2.5"}', values: 0+97x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="quick",le="+Inf"}', values: 0+100x30 }
      - { series: 'nginxpulse_request_duration_seconds_count{site="s",source="quick"}', values: 0+100x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="few",le="1"}', values: 0+0x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="few",le="2.5"}', values: 0+2x30 }
      - { series: 'nginxpulse_request_duration_seconds_bucket{site="s",source="few",le="+Inf"}', values: 0+2x30 }
      - { series: 'nginxpulse_request_duration_seconds_count{site="s",source="few"}', values: 0+2x30 }
    alert_rule_test:
      - { alertname: NginxpulseSlowRequests, eval_time: 9m }
      - alertname: NginxpulseSlowRequests
        eval_time: 18m
        exp_alerts:
          - exp_labels: { severity: warning, site: s, source: slow }
            exp_annotations: { summary: "One in twenty requests of s/slow takes more than 1.75s." }
      - { alertname: NginxpulseSlowRequests, eval_time: 29m }

  - name: a source that stays quiet fires
    interval: 1m
    input_series:
      - { series: 'nginxpulse_source_quiet{site="s",source="stopped"}', values: 1+0x20 }
      - { series: 'nginxpulse_source_quiet{site="s",source="paused"}', values: 0+0x10 1+0x9 }
    alert_rule_test:
      - alertname: NginxpulseSourceQuiet
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, site: s, source: stopped }
            exp_annotations: { summary: "s/stopped has had no line for much longer than is its habit." }
