# Only for finding each worker's metrics: jobs come through Kafka.
apiVersion: v1
kind: Service
metadata:
  {{- include "maxcover.metadata" . | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "maxcover.selector" . | nindent 4 }}
  ports:
    - name: http
      port: {{ .Values.http.port }}
      targetPort: http
