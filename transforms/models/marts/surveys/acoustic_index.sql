select
    {{ component_survey_year() }},
    count(*) filter (in_index) as strata,
    count(*) filter (in_index and transects = 1) as single_transect_strata,
    {% for prefix, chosen in [('', 'in_index'), ('all_strata_', 'true'), ('common_', 'is_common')] %}
    {% for measure, unit in [('numbers', 'thousands'), ('biomass', 't')] %}
    {{ whole_sum(measure ~ '_' ~ unit, chosen) }} as {{ prefix }}{{ measure }}_{{ unit }},
    sqrt({{ whole_sum(measure ~ '_se_' ~ unit ~ ' ^ 2', chosen) }}) as {{ prefix }}{{ measure }}_se_{{ unit }},
    {% endfor %}
    {% endfor %}
    count(*) filter (is_common) as common_strata
from {{ ref('acoustic_strata') }}
left join (select *, true as is_common from ({{ common_strata(ref('acoustic_strata')) }})) using (stock, survey, stratum)
group by all
order by all
