{{ config(materialized='ephemeral') }}

with stocks as (select * from {{ ref('stg_stocks') }}),

declared as (
    select stock, null::varchar as survey, settings -> '$.mesh_selectivity.catch' as given from stocks
    union all
    select stock, entry.key, entry.value
    from (
        select stock, unnest(map_entries({{ json_map("settings -> '$.mesh_selectivity.surveys'", 'json') }})) as entry
        from stocks
    )
)

select
    stock,
    {{ mesh_target('survey') }} as target,
    survey,
    components,
    list_transform((given -> 'gears')::varchar[], lambda code: {{ code_key('code') }}) as gears,
    {{ code_key("given ->> 'survey'") }} as sample_survey,
    coalesce(given ->> 'source', if(sample_survey is null, 'commercial', null)) as sample_source,
    {{ json_map("given -> 'areas'", 'varchar[]') }} as areas,
    {{ setting('ages[0]', 'integer', 'first_age', of='given') }} as youngest_age,
    {{ setting('ages[1]', 'integer', 'last_age', of='given') }} as oldest_age,
    {{ setting('least_selectivity', 'double', of='given') }} as least_selectivity,
    load_id
from declared
inner join stocks using (stock)
where given is not null
