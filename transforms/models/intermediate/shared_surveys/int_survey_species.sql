{% set tables = {'catches': 'stg_haul_catches', 'lengths': 'stg_haul_lengths', 'fish': 'stg_haul_fish'} %}
{% for name, model in tables.items() %}
select
    survey, year, '{{ name }}' as found_in, species, species_as_recorded, species_list, count(*) as rows,
    {{ 'bool_or(catch_n is not null)' if name == 'catches' else 'false' }} as has_numbers,
    {{ 'bool_or(catch_kg is not null)' if name == 'catches' else 'false' }} as has_weights
from {{ ref(model) }}
group by all
union all
{% endfor %}
select survey, year, 'backscatter', species, null, null, count(*), false, false
from {{ ref('stg_backscatter') }}
group by all
