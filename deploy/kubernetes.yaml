# Fixed racks, one a pod: ghostrack-0.ghostrack, ghostrack-1.ghostrack, ... For a rack to each test,
# see farm.yaml.
# A rack has state, so the service is headless and balances nothing.
#
#   kubectl create secret generic ghostrack --from-literal=token=secret
#   kubectl apply -f deploy/kubernetes.yaml
apiVersion: v1
kind: Service
metadata:
  name: ghostrack
spec:
  clusterIP: None
  selector: { app: ghostrack }
  ports:
    - { name: control, port: 7400 }
    - { name: esbus, port: 7401 }
    - { name: smdp, port: 7402 }
    - { name: hpil, port: 7403 }
    - { name: nvsp, port: 7404 }
    - { name: sony9pin, port: 7405 }
    - { name: swp08, port: 7406 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ghostrack
spec:
  serviceName: ghostrack
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: ghostrack }
  template:
    metadata:
      labels: { app: ghostrack }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: ghostrack
          image: ghostrack # where you pushed it
          env:
            - name: GHOSTRACK_CONTROL__TOKEN
              valueFrom:
                secretKeyRef: { name: ghostrack, key: token }
            - name: POD
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - name: NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            # Every name that the cluster's DNS gives this pod, and its service.
            - name: GHOSTRACK_CONTROL__HOSTS
              value: >-
                ["$(POD).ghostrack",
                "$(POD).ghostrack.$(NAMESPACE)",
                "$(POD).ghostrack.$(NAMESPACE).svc",
                "$(POD).ghostrack.$(NAMESPACE).svc.cluster.local",
                "ghostrack.$(NAMESPACE)",
                "ghostrack.$(NAMESPACE).svc",
                "ghostrack.$(NAMESPACE).svc.cluster.local"]
          readinessProbe:
            exec:
              command: [ghostrack, ctl, ready]
            periodSeconds: 2
          livenessProbe:
            exec:
              command: [ghostrack, ctl, ready]
          resources:
            requests: { cpu: 10m, memory: 32Mi }
            limits: { memory: 256Mi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
