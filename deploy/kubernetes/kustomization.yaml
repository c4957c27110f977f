# Set your image, brokers and terminal files here, then: kubectl apply --kustomize deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  - name: berth-planner
    newName: registry.example.com/berth-planner
    newTag: 0.1.0
# A generated ConfigMap's name changes with its content, so an edit restarts the pods.
configMapGenerator:
  - name: berth-planner-settings
    literals:
      - BERTH_PLANNER_KAFKA=kafka:9092
  - name: berth-planner-terminals
    files:
      - terminal.toml
