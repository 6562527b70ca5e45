{{- define "maxcover.name" -}}
{{- $name := ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) (contains .Chart.Name .Release.Name) -}}
{{- $name | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "maxcover.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "maxcover.metadata" -}}
name: {{ include "maxcover.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "maxcover.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/*
The jobs' memory counts twice, because a job that merges its shards holds a second state and that state's saved bytes.
The rest is for Node and each thread. docs/operating/deployment.md has the measurements. The worker's MB is a Mi.
*/}}
{{- define "maxcover.memory" -}}
{{- add (mul 2 .Values.worker.memoryMB) 150 (mul 75 .Values.worker.threads) .Values.resources.spareMemoryMB -}}Mi
{{- end -}}

{{- define "maxcover.secretsPath" -}}/etc/maxcover/secrets{{- end -}}

{{- define "maxcover.env" -}}
{{- $env := dict
  "MAXCOVER_KAFKA_BROKERS" (join "," .Values.kafka.brokers)
  "MAXCOVER_TOPIC_PREFIX" .Values.topicPrefix
  "MAXCOVER_THREADS" .Values.worker.threads
  "MAXCOVER_MEMORY" (printf "%dMB" (int .Values.worker.memoryMB))
  "MAXCOVER_STOP_TIMEOUT" (printf "%ds" (int .Values.worker.stopTimeoutSeconds))
  "MAXCOVER_HTTP_HOST" .Values.http.host
  "MAXCOVER_HTTP_PORT" .Values.http.port
-}}
{{- if eq (empty .Values.redis.url) (empty (get .Values.secretFiles "MAXCOVER_REDIS_URL_FILE")) -}}
  {{- fail "Set exactly one of redis.url and secretFiles.MAXCOVER_REDIS_URL_FILE." -}}
{{- end -}}
{{- with .Values.redis.url }}{{ $_ := set $env "MAXCOVER_REDIS_URL" . }}{{ end -}}
{{- range $name, $_ := .Values.secretFiles -}}
  {{- $_ := set $env $name (printf "%s/%s" (include "maxcover.secretsPath" $) $name) -}}
{{- end -}}
{{- range $name, $value := .Values.settings -}}
  {{- if hasKey $env $name -}}
    {{- fail (printf "settings.%s: the chart already sets this from another value." $name) -}}
  {{- end -}}
  {{- $_ := set $env $name $value -}}
{{- end -}}
{{- range $name, $value := $env -}}
  {{- /* As JSON, because YAML's large integers arrive as floats and would print as 1e+06. */ -}}
  {{- $text := ternary $value (toJson $value) (kindIs "string" $value) -}}
  {{- if or (regexMatch "_(PASSWORD|TOKEN)$" $name) (and (hasSuffix "_URL" $name) (contains "@" $text)) -}}
    {{- fail (printf "%s would show a secret in the manifest. Keep it in a Secret, and name that in secretFiles." $name) -}}
  {{- end }}
- name: {{ $name }}
  value: {{ $text | quote }}
{{- end -}}
{{- end -}}
