"""The Kafka runtime: Faust folds each depot's log, kafka-python publishes its plans."""
