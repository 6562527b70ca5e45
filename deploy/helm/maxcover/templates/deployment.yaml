apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "maxcover.metadata" . | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "maxcover.selector" . | nindent 6 }}
  strategy:
    # A new worker is in the group before an old one hands over.
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        {{- merge (include "maxcover.selector" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      # Else a Service named maxcover-http would set MAXCOVER_HTTP_PORT, and any named maxcover-* unknown settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: {{ add .Values.worker.stopTimeoutSeconds 10 }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- range $field := list "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "maxcover.selector" . | nindent 14 }}
      containers:
        - name: worker
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          command: [maxcover]
          args: [worker]
          env:
            {{- include "maxcover.env" . | trim | nindent 12 }}
          ports:
            - name: http
              containerPort: {{ .Values.http.port }}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            requests:
              cpu: {{ .Values.resources.cpu | default .Values.worker.threads | quote }}
              memory: {{ include "maxcover.memory" . }}
            limits:
              {{- with .Values.resources.cpuLimit }}
              cpu: {{ quote . }}
              {{- end }}
              memory: {{ include "maxcover.memory" . }}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          terminationMessagePolicy: FallbackToLogsOnError
      {{- with .Values.secretFiles }}
          volumeMounts:
            - name: secrets
              mountPath: {{ include "maxcover.secretsPath" $ }}
              readOnly: true
      volumes:
        - name: secrets
          projected:
            # 0440: the worker reads them through fsGroup.
            defaultMode: 288
            sources:
              {{- range $variable, $secret := . }}
              - secret:
                  name: {{ quote $secret.name }}
                  items:
                    - key: {{ quote $secret.key }}
                      path: {{ $variable }}
              {{- end }}
      {{- end }}
