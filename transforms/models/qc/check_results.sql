{# The registry of checks. Each is a file in checks/ that opens by saying what it finds. #}
{% set checks = [
    'check_impossible_values', 'check_landings', 'check_duplicates', 'check_gaps', 'check_ages',
    'check_weights', 'check_totals', 'check_settings', 'check_fish', 'check_samples',
    'check_sampling', 'check_biology', 'check_survey_rows', 'check_strata', 'check_trawl',
    'check_acoustic', 'check_survey_samples', 'check_eggs', 'check_ctd', 'check_meshes',
    'check_condition', 'check_tags', 'check_trawl_units', 'check_survey_species', 'check_hauls',
    'check_haul_catches', 'check_calibrations', 'check_discards', 'check_edited_loads', 'check_offers',
    'check_log_sds', 'check_ageing_matrices', 'check_age_readings', 'check_landing_places',
    'check_components', 'check_catch_curves', 'check_trips', 'check_trip_readings', 'check_mesh_catches',
] %}
{% for node in (graph.nodes.values() if execute else []) if node.fqn[1:3] == ['qc', 'checks'] %}
    {% if node.name not in checks %}
        {{ exceptions.raise_compiler_error(node.name ~ " would never run. List it in check_results.sql.") }}
    {% endif %}
{% endfor %}

with results as (
    {% for check in checks %}
    select * from {{ ref(check) }}
    {{ 'union all by name' if not loop.last }}
    {% endfor %}
)

{{ identified_findings('results') }}
