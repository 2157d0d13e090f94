with components as (select stock, unnest(components) as component, settings from {{ ref('stg_stocks') }}),

-- A component's own settings lie over the stock's.
merged as (
    select
        stock,
        component,
        {% for name in ['maturity', 'standardisation'] %}
        json_merge_patch(
            coalesce(settings -> '{{ name }}', '{}'),
            coalesce({{ json_map("settings -> '$." ~ name ~ ".components'", 'json') }}[component], '{}')
        ) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from components
)

select
    stock,
    component,
    {% for stages in ['immature_stages', 'mature_stages'] %}
    list_transform((maturity -> '{{ stages }}')::varchar[], lambda stage: lower(trim(stage))) as {{ stages }},
    {% endfor %}
    {{ setting('pool_years', 'integer', 0, of='maturity') }} as pool_years,
    {{ setting('hatch_month', 'integer', of='maturity') }} as hatch_month,
    {{ setting('month_effect', 'boolean', 'false', of='maturity') }} as month_effect,
    {{ setting('reference_month', 'integer', of='maturity') }} as l50_month,
    {{ setting('month', 'varchar', of='standardisation') }} as reference_month,
    {{ setting('area', 'varchar', of='standardisation') }} as reference_area,
    {{ setting('gear', 'varchar', of='standardisation') }} as reference_gear
from merged
