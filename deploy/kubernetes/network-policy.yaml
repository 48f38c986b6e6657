# Nothing enters or leaves a Fieldplan pod but what these allow. The first closes both directions.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fieldplan
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: fieldplan}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {fieldplan/monitoring: "true"}
      ports:
        - {port: 9464}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: optimizer
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: optimizer}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {fieldplan/caller: "true"}
      ports:
        - {port: 50051}
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: fieldplan}
      ports:
        - {port: 50052}
        - {port: 50053}
    # Name look-ups. No destination is given, because clusters differ in where their resolver runs.
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: evaluator-and-economics
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: fieldplan}
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [evaluator, economics]}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: fieldplan, app.kubernetes.io/component: optimizer}
      ports:
        - {port: 50052}
        - {port: 50053}
