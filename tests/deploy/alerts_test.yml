# For `promtool test rules`. Each alert is shown firing, and silent in the nearest healthy case.
rule_files: [../../deploy/prometheus/alerts.yml]
evaluation_interval: 1m

tests:
  - name: the last instance goes away
    interval: 1m
    input_series:
      - {series: 'berth_planner_ready{job="p", instance="a"}', values: 1x2 stale}
      - {series: 'berth_planner_ready{job="p", instance="b"}', values: 1x9 stale}
    alert_rule_test:
      - {eval_time: 9m, alertname: BerthPlannerDown}
      - eval_time: 12m
        alertname: BerthPlannerDown
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No instance of the planner answers Prometheus.}

  - name: a broker's restart passes, and its long absence does not
    interval: 1m
    input_series:
      - {series: 'berth_planner_ready{job="p", instance="a"}', values: 1 0 0 1 1 0x5}
    alert_rule_test:
      - {eval_time: 2m, alertname: BerthPlannerNotReady}
      - eval_time: 8m
        alertname: BerthPlannerNotReady
        exp_alerts:
          - exp_labels: {severity: critical, job: p, instance: a}
            exp_annotations: {summary: "a is not connected, restored and consuming."}

  - name: records wait and none is taken in
    interval: 1m
    input_series:
      - {series: 'berth_planner_consumer_lag{job="stuck", topic="berth.etas"}', values: 7x20}
      - {series: 'berth_planner_events_total{job="stuck", outcome="applied"}', values: 50x20}
      - {series: 'berth_planner_consumer_lag{job="stuck from the start", topic="berth.etas"}', values: 2x20}
      - {series: 'berth_planner_consumer_lag{job="busy", topic="berth.etas"}', values: 7x20}
      - {series: 'berth_planner_events_total{job="busy", outcome="applied"}', values: 0+5x20}
      - {series: 'berth_planner_consumer_lag{job="idle", topic="berth.etas"}', values: 0x20}
      - {series: 'berth_planner_events_total{job="idle", outcome="applied"}', values: 50x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: BerthPlannerNoProgress
        exp_alerts:
          - exp_labels: {severity: critical, job: stuck}
            exp_annotations: {summary: 7 records wait in Kafka and none is being taken in.}
          - exp_labels: {severity: critical, job: stuck from the start}
            exp_annotations: {summary: 2 records wait in Kafka and none is being taken in.}

  - name: a burst drains, and a backlog over two instances stays
    interval: 1m
    input_series:
      - {series: 'berth_planner_consumer_lag{job="p", instance="a", topic="berth.etas"}', values: 90000x3 0x20}
      - {series: 'berth_planner_consumer_lag{job="p", instance="a", topic="berth.journal"}', values: 600x20}
      - {series: 'berth_planner_consumer_lag{job="p", instance="b", topic="berth.journal"}', values: 600x20}
    alert_rule_test:
      - {eval_time: 3m, alertname: BerthPlannerLag}
      - eval_time: 11m
        alertname: BerthPlannerLag
        exp_alerts:
          - exp_labels: {severity: warning, job: p, topic: berth.journal}
            exp_annotations: {summary: 1200 records wait in berth.journal.}

  - name: news waits for a plan at one terminal, and another is only quiet
    interval: 1m
    input_series:
      - {series: 'berth_planner_plan_behind_seconds{job="p", terminal="north"}', values: 0+60x10}
      - {series: 'berth_planner_plan_behind_seconds{job="p", terminal="south"}', values: 0x10}
    alert_rule_test:
      - {eval_time: 3m, alertname: BerthPlannerStalePlan}
      - eval_time: 5m
        alertname: BerthPlannerStalePlan
        exp_alerts:
          - exp_labels: {severity: critical, job: p, terminal: north}
            exp_annotations: {summary: News for north has waited 5m 0s for a plan.}

  - name: a snapshot cannot be read
    interval: 1m
    input_series:
      - {series: 'berth_planner_terminal_stopped{job="p", terminal="north"}', values: 0 1}
    alert_rule_test:
      - {eval_time: 0m, alertname: BerthPlannerTerminalStopped}
      - eval_time: 1m
        alertname: BerthPlannerTerminalStopped
        exp_alerts:
          - exp_labels: {severity: critical, job: p, terminal: north}
            exp_annotations: {summary: "north is not being planned; the log's terminal_stopped line says why."}

  - name: the first failure of a search is seen, and so is a later one
    interval: 1m
    input_series:
      - {series: 'berth_planner_planning_failures_total{job="p", terminal="north"}', values: _x5 1x34 2x5}
    alert_rule_test:
      - eval_time: 6m
        alertname: BerthPlannerSearchFails
        exp_alerts: &failed
          - exp_labels: {severity: warning, job: p, terminal: north}
            exp_annotations: {summary: The search for north failed in the last 15 minutes.}
      - {eval_time: 30m, alertname: BerthPlannerSearchFails}
      - {eval_time: 42m, alertname: BerthPlannerSearchFails, exp_alerts: *failed}

  - name: the first rejection is seen, and so is a later one
    interval: 1m
    input_series:
      - {series: 'berth_planner_events_total{job="p", terminal="north", outcome="rejected"}', values: _x5 1x34 2x5}
      - {series: 'berth_planner_events_total{job="p", terminal="south", outcome="applied"}', values: 0+9x45}
    alert_rule_test:
      - eval_time: 6m
        alertname: BerthPlannerRejections
        exp_alerts: &rejected
          - exp_labels: {severity: warning, job: p, terminal: north}
            exp_annotations: {summary: Records for north were rejected in the last 15 minutes.}
      - {eval_time: 30m, alertname: BerthPlannerRejections}
      - {eval_time: 42m, alertname: BerthPlannerRejections, exp_alerts: *rejected}

  - name: calls stay unplaced while their terminal changes owner
    interval: 1m
    input_series:
      - {series: 'berth_planner_unplaced_calls{job="p", instance="a", terminal="north"}', values: 2x19 stale}
      - {series: 'berth_planner_unplaced_calls{job="p", instance="b", terminal="north"}', values: _x20 2x20}
      - {series: 'berth_planner_unplaced_calls{job="p", instance="a", terminal="south"}', values: 1x10 0x30}
    alert_rule_test:
      - {eval_time: 10m, alertname: BerthPlannerUnplacedCalls}
      - eval_time: 31m
        alertname: BerthPlannerUnplacedCalls
        exp_alerts:
          - exp_labels: {severity: warning, job: p, terminal: north}
            exp_annotations: {summary: "Open calls without a berthing at north: 2."}

  - name: a second instance joins on a broker without transactions
    interval: 1m
    input_series:
      - {series: 'berth_planner_unfenced{job="p", instance="a"}', values: 1x20}
      - {series: 'berth_planner_unfenced{job="p", instance="b"}', values: _x10 1x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: BerthPlannerUnfenced}
      - eval_time: 16m
        alertname: BerthPlannerUnfenced
        exp_alerts:
          - exp_labels: {severity: warning, job: p}
            exp_annotations: {summary: "2 instances share a broker without transactions, so a stale one could publish."}

  - name: the journal refuses writes and the instance flaps, while another reconnects thrice for a broker's restart
    interval: 1m
    input_series:
      - {series: 'berth_planner_reconnects_total{job="p", instance="flaps"}', values: 0+2x15}
      - {series: 'berth_planner_ready{job="p", instance="flaps"}', values: 1 1 0 1 1 0 1 1 0 1 1 0 1 1 0 1}
      - {series: 'berth_planner_reconnects_total{job="p", instance="fine"}', values: 0 0 2 3x12}
    alert_rule_test:
      - {eval_time: 5m, alertname: BerthPlannerReconnecting}
      - {eval_time: 7m, alertname: BerthPlannerNotReady}
      - eval_time: 7m
        alertname: BerthPlannerReconnecting
        exp_alerts:
          - exp_labels: {severity: critical, job: p, instance: flaps}
            exp_annotations: {summary: "flaps keeps reconnecting to Kafka; the log's reconnecting lines say why."}

  - name: one producer's transaction stays open, and another's times out after Kafka's usual minute
    interval: 1m
    input_series:
      - {series: 'berth_planner_open_transaction_seconds{job="p", topic="berth.etas"}', values: 0+60x5}
      - {series: 'berth_planner_open_transaction_seconds{job="p", topic="berth.orders"}', values: 0 10 70 0x3}
    alert_rule_test:
      - {eval_time: 1m, alertname: BerthPlannerOpenTransaction}
      - eval_time: 2m
        alertname: BerthPlannerOpenTransaction
        exp_alerts:
          - exp_labels: {severity: critical, job: p, topic: berth.etas}
            exp_annotations: {summary: "A producer's open transaction has blocked berth.etas for 2m 0s."}

  - name: records have expired before an instance is first scraped, and more do later
    interval: 1m
    input_series:
      - {series: 'berth_planner_records_expired_total{job="p", topic="berth.etas"}', values: _x5 7x94 9x5}
      - {series: 'berth_planner_records_expired_total{job="p", topic="berth.orders"}', values: _x5 0x100}
    alert_rule_test:
      - eval_time: 6m
        alertname: BerthPlannerEventsExpired
        exp_alerts: &expired
          - exp_labels: {severity: critical, job: p, topic: berth.etas}
            exp_annotations: {summary: Kafka deleted records of berth.etas before they were read.}
      - {eval_time: 90m, alertname: BerthPlannerEventsExpired}
      - {eval_time: 102m, alertname: BerthPlannerEventsExpired, exp_alerts: *expired}

  - name: the snapshots' topic is made anew
    interval: 1m
    input_series:
      - {series: 'berth_planner_topics_lost_total{job="p", topic="berth.state"}', values: 0x69 1x70}
      - {series: 'berth_planner_topics_lost_total{job="p", topic="berth.plans"}', values: 0x140}
    alert_rule_test:
      - {eval_time: 69m, alertname: BerthPlannerTopicLost}
      - eval_time: 71m
        alertname: BerthPlannerTopicLost
        exp_alerts:
          - exp_labels: {severity: critical, job: p, topic: berth.state}
            exp_annotations: {summary: berth.state was deleted or lost its data in the last hour.}
      - {eval_time: 135m, alertname: BerthPlannerTopicLost}

  - name: topics have one replica on a cluster of three
    interval: 1m
    input_series:
      - {series: 'berth_planner_unsafe_topic_settings{job="unsafe", instance="a"}', values: 1x20}
      - {series: 'berth_planner_unsafe_topic_settings{job="safe", instance="b"}', values: 0x20}
    alert_rule_test:
      - eval_time: 16m
        alertname: BerthPlannerUnsafeTopics
        exp_alerts:
          - exp_labels: {severity: warning, job: unsafe}
            exp_annotations: {summary: "Unsafe topic settings: 1. `berth-planner topics --verify` names them."}
