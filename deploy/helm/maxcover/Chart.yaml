apiVersion: v2
name: maxcover
description: Workers for streaming maximum coverage, on a Kafka and a Redis that you run
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
