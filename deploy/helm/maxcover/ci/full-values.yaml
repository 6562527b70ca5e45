# Everything switched on.
image:
  repository: registry.example/maxcover
  tag: "1.2"
  pullPolicy: Always
  pullSecrets: [registry-login]
kafka:
  brokers: ["kafka-1:9093", "kafka-2:9093"]
topicPrefix: reach
worker:
  threads: 4
  memoryMB: 4096
  stopTimeoutSeconds: 60
resources:
  cpu: 1500m
  cpuLimit: 4
  spareMemoryMB: 0
http:
  host: "::"
  port: 9000
settings:
  MAXCOVER_KAFKA_SASL_MECHANISM: scram-sha-512
  MAXCOVER_KAFKA_USERNAME: maxcover
  MAXCOVER_KAFKA_TLS: true
  MAXCOVER_MAX_K: 1000000
secretFiles:
  MAXCOVER_KAFKA_PASSWORD_FILE: { name: kafka-login, key: password }
  MAXCOVER_KAFKA_TLS_CA_FILE: { name: kafka-authority, key: ca.crt }
  MAXCOVER_REDIS_URL_FILE: { name: redis-login, key: url }
serviceMonitor:
  enabled: true
  labels: { release: prometheus }
autoscaling:
  enabled: true
serviceAccountName: maxcover
priorityClassName: batch
podAnnotations: { example.com/owner: analytics }
podLabels: { team: analytics }
nodeSelector: { kubernetes.io/os: linux }
tolerations:
  - { key: batch, operator: Exists, effect: NoSchedule }
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - weight: 1
        preference:
          matchExpressions:
            - { key: pool, operator: In, values: [batch] }
