apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, workers.yaml]
images:
  - name: milkrun
    newName: milkrun # the registry that you pushed to
    newTag: 0.1.0
