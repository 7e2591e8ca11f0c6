apiVersion: apps/v1
kind: Deployment
metadata:
  name: milkrun
  labels: {app.kubernetes.io/name: milkrun}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: milkrun}
  template:
    metadata:
      labels: {app.kubernetes.io/name: milkrun}
    spec:
      # Kubernetes would otherwise set variables named MILKRUN_* after the Service.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 55
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: milkrun}
      initContainers:
        # Numba reads the compiled solver only from a folder that it can write to.
        - name: copy-compiled-solver
          image: milkrun:0.1.0
          command: [cp, -R, /var/cache/milkrun/., /compiled]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {memory: 128Mi}
          volumeMounts:
            - {name: compiled, mountPath: /compiled}
      containers:
        - name: worker
          image: milkrun:0.1.0
          args: [serve]
          envFrom:
            - configMapRef: {name: milkrun}
            - secretRef: {name: milkrun}
          ports:
            - {name: http, containerPort: 8080}
          lifecycle:
            # Requests keep coming until every node has heard that the pod is going.
            preStop:
              exec: {command: [sleep, "5"]}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          # No CPU limit: solvers stop on wall time, so throttling makes plans worse.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: compiled, mountPath: /var/cache/milkrun}
            - {name: data, mountPath: /var/lib/milkrun}
            - {name: scratch, mountPath: /tmp}
      volumes: # all that must last is in Kafka
        - {name: compiled, emptyDir: {}}
        - {name: data, emptyDir: {}}
        - {name: scratch, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: milkrun
  labels: {app.kubernetes.io/name: milkrun}
spec:
  selector: {app.kubernetes.io/name: milkrun}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: milkrun
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: milkrun}
