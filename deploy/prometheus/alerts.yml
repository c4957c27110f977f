# Each alert has an entry of its name in docs/runbook.md.
groups:
  - name: berth-planner
    rules:
      - alert: BerthPlannerDown
        expr: absent(berth_planner_ready)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No instance of the planner answers Prometheus.

      - alert: BerthPlannerNotReady
        expr: berth_planner_ready == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} is not connected, restored and consuming."

      # An instance that is ready for a moment after each failure never raises the alert above.
      - alert: BerthPlannerReconnecting
        expr: increase(berth_planner_reconnects_total[3m]) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} keeps reconnecting to Kafka; the log's reconnecting lines say why."

      - alert: BerthPlannerNoProgress
        expr: sum by (job) (berth_planner_consumer_lag) > 0 unless sum by (job) (rate(berth_planner_events_total[5m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} records wait in Kafka and none is being taken in."

      - alert: BerthPlannerLag
        expr: sum by (job, topic) (berth_planner_consumer_lag) > 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} records wait in {{ $labels.topic }}."

      - alert: BerthPlannerOpenTransaction
        expr: max by (job, topic) (berth_planner_open_transaction_seconds) > 90
        labels: {severity: critical}
        annotations:
          summary: "A producer's open transaction has blocked {{ $labels.topic }} for {{ $value | humanizeDuration }}."

      # A counter that is born at 1 shows no increase, hence the second half of each rule on a counter from here on.
      - alert: BerthPlannerEventsExpired
        expr: |
          count by (job, topic) (
            increase(berth_planner_records_expired_total[1h]) > 0
            or (berth_planner_records_expired_total > 0 unless berth_planner_records_expired_total offset 1h)
          )
        labels: {severity: critical}
        annotations:
          summary: "Kafka deleted records of {{ $labels.topic }} before they were read."

      - alert: BerthPlannerTopicLost
        expr: |
          count by (job, topic) (
            increase(berth_planner_topics_lost_total[1h]) > 0
            or (berth_planner_topics_lost_total > 0 unless berth_planner_topics_lost_total offset 1h)
          )
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.topic }} was deleted or lost its data in the last hour."

      - alert: BerthPlannerUnsafeTopics
        expr: max by (job) (berth_planner_unsafe_topic_settings) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Unsafe topic settings: {{ $value }}. `berth-planner topics --verify` names them."

      # A quiet terminal's plan is old and still true, so this watches how long news has waited.
      - alert: BerthPlannerStalePlan
        expr: max by (job, terminal) (berth_planner_plan_behind_seconds) > 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "News for {{ $labels.terminal }} has waited {{ $value | humanizeDuration }} for a plan."

      - alert: BerthPlannerTerminalStopped
        expr: max by (job, terminal) (berth_planner_terminal_stopped) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.terminal }} is not being planned; the log's terminal_stopped line says why."

      - alert: BerthPlannerSearchFails
        expr: |
          count by (job, terminal) (
            increase(berth_planner_planning_failures_total[15m]) > 0
            or (berth_planner_planning_failures_total > 0 unless berth_planner_planning_failures_total offset 15m)
          )
        labels: {severity: warning}
        annotations:
          summary: "The search for {{ $labels.terminal }} failed in the last 15 minutes."

      - alert: BerthPlannerRejections
        expr: |
          count by (job, terminal) (
            increase(berth_planner_events_total{outcome="rejected"}[15m]) > 0
            or (berth_planner_events_total{outcome="rejected"} > 0 unless berth_planner_events_total offset 15m)
          )
        labels: {severity: warning}
        annotations:
          summary: "Records for {{ $labels.terminal }} were rejected in the last 15 minutes."

      - alert: BerthPlannerUnplacedCalls
        expr: max by (job, terminal) (berth_planner_unplaced_calls) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Open calls without a berthing at {{ $labels.terminal }}: {{ $value }}."

      - alert: BerthPlannerUnfenced
        expr: count by (job) (berth_planner_unfenced == 1) > 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} instances share a broker without transactions, so a stale one could publish."
