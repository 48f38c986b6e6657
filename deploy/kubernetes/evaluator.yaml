# Headless, so that the name gives every ready pod and the optimizer can fill each one's slots.
apiVersion: v1
kind: Service
metadata:
  name: evaluator
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: evaluator}
  ports:
    - {name: grpc, port: 50052}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: evaluator
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: evaluator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: evaluator}
    spec:
      # Longer than the longest run, so that an upgrade loses none.
      terminationGracePeriodSeconds: 21600
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: evaluator
          image: fieldplan:0.1.0
          args:
            - serve
            - evaluator
            - --listen=0.0.0.0:50052
            - --cert-file=/secrets/evaluator.pem
            - --key-file=/secrets/evaluator.key
            - --client-ca-file=/secrets/ca.pem
            - --health=0.0.0.0:50060
            - --metrics=0.0.0.0:9464
            - --expose-monitoring
          ports:
            - {name: grpc, containerPort: 50052}
            - {name: health, containerPort: 50060}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            grpc: {port: 50060}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: {port: 50060, service: fieldplan.v1.Evaluator}
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 50060}
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 10
          resources:
            # The CPU limit sets the number of slots.
            requests: {cpu: "4", memory: 8Gi, ephemeral-storage: 20Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: secrets
          secret: {secretName: evaluator, defaultMode: 288}  # 0440
        - name: scratch
          emptyDir: {}
