{% set unit = 'stock, survey, year, role, unit, stratum, load_id' %}

with sets as (select * from {{ ref('int_counted_sets') }} where in_index),

raisings as (select * from {{ ref('int_raisings') }}),

-- The samples that give sizes or ages, and the year's other aged ones where they fill a gap in a key.
catch_samples as (
    select method as kind, unnest(sample_keys) as sample_key from raisings
    union
    select 'fish', unnest(age_sample_keys) from raisings
    union
    select 'fish', unnest(year_sample_keys)
    from raisings
    semi join (from {{ ref('age_length_keys') }} where filled_from != 'own') using (key_id)
),

measured as (select * from {{ ref('measurements') }} where is_sized),

set_strata as (select {{ survey_year() }}, set_id as sample_id, stratum from {{ ref('int_sets') }} where fault is null),

lines as (
    select {{ survey_year() }}, 'haul' as role, set_id as unit, stratum, load_id, source_line, catch_n, catch_kg from sets
    union all by name
    select {{ survey_year() }}, 'catch' as role, haul_id as unit, stratum, caught.load_id, caught.source_line
    from ({{ of_stock_species('stg_haul_catches') }}) as caught
    inner join (select {{ survey_year() }}, set_id as haul_id, stratum from sets) using (stock, survey, year, haul_id)
    union all by name
    select {{ survey_year() }}, 'transect' as role, transect as unit, stratum, load_id, source_line
    from {{ ref('int_transect_cells') }}
    semi join (from {{ ref('acoustic_strata') }} where in_index) using (stock, survey, year, stratum)
    where fault is null
    union all by name
    select {{ survey_year() }}, 'stratum' as role, stratum as unit, stratum, load_id, source_line
    from {{ ref('int_strata') }}
    semi join (from {{ ref('survey_coverage') }} where in_index and units > 0) using (stock, survey, year, stratum)
    union all by name
    select {{ survey_year() }}, 'tow' as role, station as unit, load_id, source_line
    from {{ ref('egg_production') }}
    where pass = 1
    union all by name
    select
        {{ survey_year() }}, kind as role, sample_id as unit, coalesce(set_strata.stratum, measured.stratum) as stratum,
        load_id, source_line
    from measured
    semi join (from {{ ref('int_surveys') }} where method != 'eggs') using (stock, survey)
    anti join (from {{ ref('int_sample_seasons') }} where is_of_another_season) using (stock, survey, year, sample_id)
    left join set_strata using (stock, survey, year, sample_id)
    union all by name
    select stock, year, kind as role, sample_id as unit, load_id, source_line
    from measured
    semi join catch_samples using (kind, sample_key)
),

runs as (
    select {{ unit }}, min(source_line) as first, max(source_line) as last, count(*) as rows,
        any_value(catch_n) as catch_n, any_value(catch_kg) as catch_kg
    from (select *, source_line - dense_rank() over (partition by {{ unit }} order by source_line) as run from lines)
    group by {{ unit }}, run
)

select
    {{ unit }},
    string_agg(concat(first, '-' || nullif(last, first)), ', ' order by first) as lines,
    sum(rows)::integer as row_count,
    any_value(catch_n) as catch_n,
    any_value(catch_kg) as catch_kg
from runs
group by all

union all by name

-- An extract's slips are too many to list for every release.
select
    stock, year, catch_category as role, concat_ws(', ', area, gear) as unit, load_id,
    min(source_line)::varchar as lines, sum(records)::integer as row_count
from {{ ref('int_removals') }}
group by all

union all by name

select
    {{ survey_year() }}, 'trips' as role, component as unit, load_id,
    min(source_line)::varchar as lines, count(*)::integer as row_count
from {{ ref('int_trips') }}
where is_used
group by all
