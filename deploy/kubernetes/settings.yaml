# Any setting of docs/settings.md. Tokens and the Kafka password go in the Secret `milkrun`.
apiVersion: v1
kind: ConfigMap
metadata:
  name: milkrun
data:
  MILKRUN_BROKER: kafka:9092
  MILKRUN_SOLVER_PROCESSES: "2" # the pod's CPU request; the default would be the node's cores
