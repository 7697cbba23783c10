# For "promtool test rules". It looks at the series of the alerts, so that their wording may change.
rule_files: [alerts.yml]
tests:
  - name: a node that has healed between two scrapes
    interval: 1m
    input_series:
      - {series: 'pce_diverged{job="pcenode", instance="n1"}', values: 0x60}
      - {series: 'pce_divergences_total{job="pcenode", instance="n1"}', values: 0x4 1x55}
    promql_expr_test:
      - {expr: 'count(ALERTS)', eval_time: 4m, exp_samples: []}
      - {expr: 'count(ALERTS{alertname="PCEStateDiverged", alertstate="firing", instance="n1"})', eval_time: 6m, exp_samples: [{labels: '{}', value: 1}]}
      - {expr: 'count(ALERTS)', eval_time: 50m, exp_samples: []}

  - name: a node that does not heal, two that differ, and a wrong clock
    interval: 1m
    input_series:
      - {series: 'pce_diverged{job="pcenode", instance="n1"}', values: 1x10}
      - {series: 'pce_state_disputed{job="pcenode", instance="n2"}', values: 1x10}
      - {series: 'pce_clock_offset_seconds{job="pcenode", instance="n2"}', values: 90x10}
      - {series: 'pce_clock_offset_seconds{job="pcenode-b", instance="n1"}', values: 0.5x10}
    promql_expr_test:
      - expr: 'count by (alertname, job) (ALERTS{alertstate="firing"})'
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="PCEStateDiverged", job="pcenode"}', value: 1}
          - {labels: '{alertname="PCEStateDisputed", job="pcenode"}', value: 1}
          - {labels: '{alertname="PCEClocksDiffer", job="pcenode"}', value: 1}

  - name: a level that is held, and one that has been raised
    interval: 1m
    input_series:
      - {series: 'pce_level{job="pcenode", instance="n1"}', values: 1x10}
      - {series: 'pce_highest_level{job="pcenode", instance="n1"}', values: 2x10}
      - {series: 'pce_level{job="pcenode-b", instance="n1"}', values: 2x10}
      - {series: 'pce_highest_level{job="pcenode-b", instance="n1"}', values: 2x10}
    promql_expr_test:
      - expr: 'count by (alertname, alertstate, job) (ALERTS)'
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PCELevelNotRaised", alertstate="pending", job="pcenode"}', value: 1}]
