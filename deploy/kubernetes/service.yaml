apiVersion: v1
kind: Service
metadata:
  name: berth-planner
spec:
  selector:
    app.kubernetes.io/name: berth-planner
  ports:
    - name: http
      port: 80
      targetPort: http
