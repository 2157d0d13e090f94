name: otolith
profile: otolith

model-paths: [transforms/models]
macro-paths: [transforms/macros]
test-paths: [transforms/tests]
seed-paths: []
snapshot-paths: []
analysis-paths: []
# Where `otolith extend` links an agency's own folder: beside the warehouse.
packages-install-path: "{{ env_var('OTOLITH_DBT_PACKAGES', env_var('OTOLITH_DB', 'warehouse.duckdb') ~ '.dbt') }}"

flags:
  send_anonymous_usage_stats: false
  skip_nodes_if_on_run_start_fails: true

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
