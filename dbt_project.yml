name: otolith
profile: otolith

model-paths: [transforms/models]
macro-paths: [transforms/macros]
test-paths: [transforms/tests]
seed-paths: []
snapshot-paths: []
analysis-paths: []

flags:
  send_anonymous_usage_stats: false

# These record every build in meta.builds, whoever starts it, so that `vet` can trust it.
on-run-start: "{{ begin_build() }}"
on-run-end: "{{ end_build(results) }}"

models:
  otolith:
    +materialized: table
    staging: {+schema: staging, +materialized: view}
    intermediate: {+schema: intermediate}
    marts: {+schema: marts}
    qc:
      +schema: qc
      checks: {+materialized: ephemeral}
