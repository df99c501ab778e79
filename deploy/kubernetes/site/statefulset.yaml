# One site, as one worker for each shard. Pod N reads shard-N.csv, and uses the certificate that
# bears the pod's name.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: skiff-worker
spec:
  serviceName: skiff-worker
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      app.kubernetes.io/name: skiff
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: skiff
        app.kubernetes.io/component: worker
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: skiff
          args:
            - worker
            - --data=/data/shard-$(SHARD).csv
            - --policy=standard
            - --tls-ca=/etc/skiff/tls/ca.crt
            - --tls-crl=/etc/skiff/tls/crl.pem
            - --tls-cert=/etc/skiff/tls/$(POD).crt
            - --tls-key=/etc/skiff/tls/$(POD).key
            - --metrics=0.0.0.0:9464
            - --connect-timeout=7d
          envFrom:
            - configMapRef: {name: skiff-worker}
          env:
            - name: POD
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: SHARD
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']"}
            # Rows are kept outside the heap, so it must leave them room under the limit.
            - {name: SKIFF_JAVA_OPTS, value: "-XX:MaxRAMPercentage=50"}
          ports:
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: shards, mountPath: /data, readOnly: true}
            # No subPath, or a renewed secret would never reach the pod.
            - {name: tls, mountPath: /etc/skiff/tls, readOnly: true}
            - {name: cache, mountPath: /var/cache/skiff}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: shards
          persistentVolumeClaim: {claimName: skiff-shards, readOnly: true}
        - name: tls
          secret: {secretName: skiff-worker-tls, defaultMode: 0440}
        - name: cache
          emptyDir: {sizeLimit: 1Gi}
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
