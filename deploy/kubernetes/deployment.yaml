apiVersion: apps/v1
kind: Deployment
metadata:
  name: berth-planner
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: berth-planner
  template:
    metadata:
      labels:
        app.kubernetes.io/name: berth-planner
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      # The Service's own variables would start with BERTH_PLANNER_, as the settings do.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: berth-planner
      containers:
        - name: planner
          image: berth-planner
          envFrom:
            - configMapRef:
                name: berth-planner-settings
          ports:
            - name: http
              containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          # /healthz stays up while Kafka is away, because a restart would not bring Kafka back.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 512Mi}
            # No CPU limit: throttling the search would also delay the heartbeats to Kafka.
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: terminals, mountPath: /etc/berth-planner/terminals, readOnly: true}
            - {name: secrets, mountPath: /etc/berth-planner/secrets, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: terminals
          configMap:
            name: berth-planner-terminals
        # Certificates, passwords and tokens, for the settings that end in _FILE.
        - name: secrets
          secret:
            secretName: berth-planner
            optional: true
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
