with parts as (
    select
        stock, component, year, age,
        {% for category, name in [('landings', 'landed'), ('discards', 'discarded')] %}
        coalesce(fsum(thousands) filter (catch_category = '{{ category }}'), 0) as {{ name }},
        fsum(tonnes) filter (catch_category = '{{ category }}') / nullif({{ name }}, 0) as {{ name }}_kg,
        {% endfor %}
    from {{ ref('int_raised_parts') }}
    group by stock, component, year, age
),

with_discards as (select distinct stock, year from {{ ref('int_raisings') }} where catch_category = 'discards')

-- An age that was not caught takes the usual values of that age.
select
    stock,
    component,
    year,
    age,
    coalesce(landed, 0) as landed_thousands,
    coalesce(discarded, 0) as discarded_thousands,
    coalesce(
        landed / nullif(landed + discarded, 0),
        if((stock, year) in (select (stock, year) from with_discards),
            {{ mean_of_own_age('landed / nullif(landed + discarded, 0)') }}, null),
        1
    ) as landed_fraction,
    coalesce(landed_kg, {{ mean_of_own_age('landed_kg') }}, mean_weight_kg) as landed_weight_kg,
    coalesce(discarded_kg, {{ mean_of_own_age('discarded_kg') }}, mean_weight_kg) as discard_weight_kg
from {{ ref('raised_catch') }}
left join parts using (stock, component, year, age)
semi join with_discards using (stock)
order by all
