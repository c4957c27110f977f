apiVersion: 1
providers:
  - name: berth-planner
    type: file
    options:
      path: /etc/grafana/dashboards
