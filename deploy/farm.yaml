# A farm beyond one computer. POST a profile to http://ghostrack-farm:7400/v1/racks. Whichever pod
# takes it answers with its own address, and all that follows goes straight to that pod.
#
#   kubectl create secret generic ghostrack --from-literal=token=secret
#   kubectl apply -f deploy/farm.yaml
apiVersion: v1
kind: Service
metadata:
  name: ghostrack-farm
spec:
  selector: { app: ghostrack-farm }
  ports:
    - { name: control, port: 7400 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ghostrack-farm
spec:
  replicas: 3
  selector:
    matchLabels: { app: ghostrack-farm }
  template:
    metadata:
      labels: { app: ghostrack-farm }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: ghostrack
          image: ghostrack # where you pushed it
          args: [serve]
          env:
            - { name: GHOSTRACK_CONTROL__LISTEN, value: "0.0.0.0:7400" }
            - name: GHOSTRACK_CONTROL__TOKEN
              valueFrom:
                secretKeyRef: { name: ghostrack, key: token }
            - name: GHOSTRACK_FARM__ADVERTISE
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            # Keep it below the container's limit.
            - { name: GHOSTRACK_FARM__MAX_MEMORY_MIB, value: "768" }
            - name: NAMESPACE
              valueFrom:
                fieldRef: { fieldPath: metadata.namespace }
            # The service's longer names.
            - name: GHOSTRACK_CONTROL__HOSTS
              value: >-
                ["ghostrack-farm.$(NAMESPACE)",
                "ghostrack-farm.$(NAMESPACE).svc",
                "ghostrack-farm.$(NAMESPACE).svc.cluster.local"]
          readinessProbe:
            exec:
              command: [ghostrack, ctl, ready]
            periodSeconds: 2
          livenessProbe:
            exec:
              command: [ghostrack, ctl, ready]
          resources:
            requests: { cpu: 100m, memory: 64Mi }
            limits: { memory: 1Gi }
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
