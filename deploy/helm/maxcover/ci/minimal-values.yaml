# Only what has no default.
image:
  repository: registry.example/maxcover
kafka:
  brokers: ["kafka:9092"]
redis:
  url: redis://redis:6379
