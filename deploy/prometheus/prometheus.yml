global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: berth-planner
    static_configs:
      - targets: ["planner:8000"]
