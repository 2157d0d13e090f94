with totals as (
    select
        {{ component_survey_year() }},
        age,
        {% for measure, unit, per_fish in [('numbers', 'thousands', '1'), ('biomass', 't', 'fish_kg')] %}
        {{ whole_sum('(thousands * ' ~ per_fish ~ ')') }} as {{ measure }}_{{ unit }},
        sqrt({{ whole_sum('(thousands_se * ' ~ per_fish ~ ') ^ 2') }}) as {{ measure }}_se_{{ unit }},
        {% endfor %}
    from {{ ref('int_acoustic_strata_at_age') }}
    group by all
)

{{ with_sample_errors('totals', {'numbers_thousands': 'numbers_se_thousands', 'biomass_t': 'biomass_se_t'}) }}
order by all
