# Always one replica: it alone writes the database.
apiVersion: v1
kind: Service
metadata:
  name: optimizer
spec:
  selector: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: optimizer}
  ports:
    - {name: grpc, port: 50051}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: optimizer
spec:
  replicas: 1
  serviceName: optimizer
  selector:
    matchLabels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: optimizer}
  template:
    metadata:
      labels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: optimizer}
    spec:
      terminationGracePeriodSeconds: 60
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: optimizer
          image: fieldplan:0.1.0
          args:
            - serve
            - optimizer
            - --listen=0.0.0.0:50051
            - --cert-file=/secrets/optimizer.pem
            - --key-file=/secrets/optimizer.key
            - --token-file=/secrets/tokens
            - --database=/data/studies.db
            - --evaluator=dns:evaluator:50052
            - --economics=economics:50053
            - --health=0.0.0.0:50060
            - --metrics=0.0.0.0:9464
            - --expose-monitoring
          env:
            - {name: FIELDPLAN_CA_FILE, value: /secrets/ca.pem}
            - {name: FIELDPLAN_CERT_FILE, value: /secrets/optimizer.pem}
            - {name: FIELDPLAN_KEY_FILE, value: /secrets/optimizer.key}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50060}
            - {name: metrics, containerPort: 9464}
          startupProbe:
            grpc: {port: 50060}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: {port: 50060, service: fieldplan.v1.Optimizer}
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 50060}
            periodSeconds: 30
            timeoutSeconds: 20
            failureThreshold: 10
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: scratch, mountPath: /tmp}
            - {name: studies, mountPath: /data}
      volumes:
        - name: secrets
          secret: {secretName: optimizer, defaultMode: 288}  # 0440
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: studies
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
