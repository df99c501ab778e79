# One of several sites in a namespace. Copy this folder for each, and change every "basel".
# A nameSuffix alone would leave them all with one claim, one secret and one selector.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../site
nameSuffix: -basel
labels:
  - includeSelectors: true
    pairs:
      app.kubernetes.io/instance: skiff-worker-basel
patches:
  - patch: |-
      apiVersion: apps/v1
      kind: StatefulSet
      metadata:
        name: skiff-worker
      spec:
        template:
          spec:
            volumes:
              - name: shards
                persistentVolumeClaim: {claimName: skiff-shards-basel}
              - name: tls
                secret: {secretName: skiff-worker-tls-basel}
