# A job is one cluster, and its name begins with "pcenode". What all nodes have in
# common is taken from the leader, since one that is cut off has it as it once was.
groups:
  - name: pcenode
    rules:
      - alert: PCENoQuorum
        expr: max by (job) (pce_quorum) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: 'No node of {{ $labels.job }} can commit'
          description: 'Routers get no paths, and LSPs are not rerouted. See "Loss of a majority" in docs/operations.md.'

      - alert: PCEClusterUnreachable
        expr: max by (job) (up{job=~"pcenode.*"}) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'No node of {{ $labels.job }} can be scraped'
          description: 'All are down, or the token is wrong.'

      - alert: PCENodeDown
        expr: up{job=~"pcenode.*"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} cannot be scraped'
          description: 'Start it, or see "Replace a node" in docs/operations.md.'

      - alert: PCENodeNotReady
        expr: pce_ready == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} serves no routers'
          description: 'pcenode ready says what it lacks.'

      - alert: PCEVoterDead
        expr: max by (job) (pce_voters{state="dead"} and on (job, instance) pce_leader == 1) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} has {{ $value }} dead voters'
          description: 'The cluster bears that many fewer failures. pcenode cluster names them.'

      # A node heals within seconds, so the gauge alone would seldom be scraped at 1.
      - alert: PCEStateDiverged
        expr: pce_diverged == 1 or increase(pce_divergences_total[30m]) > 0
        labels: {severity: critical}
        annotations:
          summary: 'The state of {{ $labels.instance }} has differed from the majority''s'
          description: 'It heals by itself, but the cause is a fault in the code or the machine. See "A node''s state differs" in docs/operations.md.'

      - alert: PCEStateDisputed
        expr: pce_state_disputed == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: 'The state of {{ $labels.instance }} differs from another voter''s, and no majority decides'
          description: 'Both go on serving. Start the missing nodes. See "A node''s state differs" in docs/operations.md.'

      - alert: PCEClocksDiffer
        expr: max by (job) (pce_clock_offset_seconds) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The clocks of the nodes of {{ $labels.job }} are {{ $value | humanizeDuration }} apart'
          description: 'Events get wrong times and, at level 1, deadlines do too. pcenode status names the node.'

      - alert: PCELevelNotRaised
        expr: max by (job) (pce_highest_level - pce_level) > 0
        for: 7d
        labels: {severity: warning}
        annotations:
          summary: 'An upgrade of {{ $labels.job }} has not been finished for a week'
          description: 'pcenode cluster names the nodes that hold the level. See "Upgrade" in docs/operations.md.'

      - alert: PCEFrequentElections
        expr: max by (job) (delta(pce_term[15m])) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} keeps holding elections'
          description: 'Look for a slow disk, a starved processor or loss between the nodes.'

      - alert: PCESlowCommits
        expr: histogram_quantile(0.99, sum by (job, instance, le) (rate(pce_commit_duration_seconds_bucket[5m]))) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Commits of {{ $labels.instance }} take over half a second'
          description: 'If appends on the leader are slow too, the cause is a disk or Raft''s network; otherwise it is NATS.'

      - alert: PCENodeLagging
        expr: pce_apply_lag_entries > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} is {{ $value }} entries behind'
          description: 'Its routers get their updates late.'

      - alert: PCEQueueStuck
        expr: min_over_time(pce_queue_length[5m]) > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The {{ $labels.queue }} queue of {{ $labels.instance }} does not drain'
          description: 'docs/monitoring.md says what waits in each queue.'

      - alert: PCESearchesOutOfBudget
        expr: rate(pce_searches_out_of_budget_total[10m]) > 0.05 * rate(pce_compute_duration_seconds_count[10m])
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'Over 5% of the {{ $labels.kind }} searches of {{ $labels.instance }} run out of budget'
          description: 'Their answers may not be the best, or may be missing. Raise --budget, or ease the constraints.'

      - alert: PCESessionsFlapping
        expr: increase(pce_session_events_total{event=~"down|failed"}[15m]) > ignoring (event) group_left () (10 + pce_sessions)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'Sessions of {{ $labels.instance }} keep ending'
          description: '/v1/peers has the last failure of each router.'

      - alert: PCERoutersLost
        expr: max by (job) (pce_routers and on (job, instance) pce_leader == 1) < 0.9 * max by (job) (pce_routers offset 1h)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} has lost over a tenth of its routers within an hour'
          description: 'pcenode sessions lists those that are left.'

      - alert: PCEProtocolErrors
        expr: rate(pce_errors_total[10m]) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} has {{ $labels.direction }} PCEP error {{ $labels.code }} for a while'
          description: '/v1/peers counts errors by router.'

      - alert: PCELSPsTroubled
        expr: max by (job) (pce_lsps_troubled and on (job, instance) pce_leader == 1) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} cannot put {{ $value }} LSPs right'
          description: '/v1/lsps?trouble=true lists them, with the reasons.'

      - alert: PCEGroupsNotDiverse
        expr: max by (job) (pce_groups_not_diverse and on (job, instance) pce_leader == 1) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} groups of {{ $labels.job }} are not diverse'
          description: 'One failure may take all of a group''s LSPs. /v1/groups has each member''s alarm.'

      - alert: PCELSPsStale
        expr: max by (job) (pce_lsps_stale and on (job, instance) pce_leader == 1) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: '{{ $value }} LSPs of {{ $labels.job }} have had no session for an hour'
          description: 'They keep their bandwidth until their router returns or is purged.'

      - alert: PCEPaused
        expr: max by (job) (pce_paused and on (job, instance) pce_leader == 1) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.job }} is still paused'
          description: 'No LSP is rerouted. See "Pause" in docs/operations.md.'

      - alert: PCETopologyStale
        expr: max by (job) (pce_topology_stale and on (job, instance) pce_leader == 1) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.job }} has lost every BGP-LS feed'
          description: 'Paths are computed on the topology as it last was. /v1/feeds says why.'

      - alert: PCEBGPPeerDown
        expr: pce_bgpls_peers{state="down"} > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} has no session with a BGP-LS peer'
          description: '/v1/feeds on that node says why.'
