{% set haul = survey_year() ~ ', haul_id' %}

with hauls as (select {{ haul }} from {{ ref('int_hauls') }} where valid and is_in_stock),

catches as (select * from ({{ of_stock_species('stg_haul_catches') }}) semi join hauls using ({{ haul }})),

lengths as (
    select
        {{ haul }}, species, category,
        sum(count) as measured,
        sum(count * coalesce(raising_factor, 1)) as by_factor,
        bool_or(raising_factor is not null) as has_factor,
        min(raising_factor) as least_factor,
        count(distinct load_id) > 1 as is_in_two_files,
        {{ first_line() }}
    from ({{ of_stock_species('stg_haul_lengths') }})
    semi join hauls using ({{ haul }})
    group by all
),

both_tables as (
    select *, true as is_catch from catches
    union all by name
    select *, false as is_catch from lengths
),

-- Size categories are kept apart only where the catches and the lengths both have them.
parted as (
    select
        *,
        coalesce(bool_or(category is not null) filter (is_catch) over same_species, true)
            and coalesce(bool_or(category is not null) filter (not is_catch) over same_species, true) as is_by_category
    from both_tables
    window same_species as (partition by {{ haul }}, species)
),

parts as (
    select
        {{ haul }},
        species,
        is_by_category,
        if(is_by_category, coalesce(category, ''), '') as part,
        {% for name in ['catch_n', 'counted_n', 'catch_kg', 'sample_kg', 'measured', 'by_factor'] %}
        fsum({{ name }}) as {{ name }},
        {% endfor %}
        max(rounded_to_kg) as rounded_to_kg,
        coalesce(bool_and(valid), true) as valid,
        coalesce(bool_or(has_factor), false) as has_factor,
        bool_or(is_catch) as has_catch,
        case
            when least(min(catch_n), min(counted_n), min(catch_kg), min(sample_kg), min(by_factor)) < 0
                then 'a negative catch'
            when min(least_factor) <= 0 then 'a raising factor of zero or less'
            when sum(sample_kg) > 2 * nullif(sum(catch_kg), 0) and count(catch_n) + count(least_factor) = 0
                then 'a sample far heavier than its catch'
        end as fault,
        -- Rows that give the same amounts for one part are more likely a repeat than two parts.
        count(*) filter (greatest(catch_n, catch_kg) > 0)
            > count(distinct (category, catch_n, catch_kg)) filter (greatest(catch_n, catch_kg) > 0)
            or coalesce(bool_or(is_in_two_files), false) as is_repeated,
        {{ first_line(by='(not is_catch, load_id, source_line)') }}
    from parted
    group by all
),

-- A category called `all` beside others is their sum.
judged as (
    select * replace (
        is_repeated or (lower(part) in ('all', 'tous') and count(*) over (partition by {{ haul }}, species) > 1) as is_repeated
    )
    from parts
)

select
    * exclude (counted_n, sample_kg, by_factor, has_factor),
    -- The fish of the catch that each one measured stands for, beyond its own factor.
    coalesce(
        if(has_factor, 1, null),
        nullif(catch_kg, 0) / nullif(sample_kg, 0),
        nullif(coalesce(catch_n, counted_n), 0) / nullif(measured, 0),
        1
    ) as raising,
    coalesce(catch_n, nullif(by_factor * raising, 0), counted_n, by_factor) as number,
    measured > 0 and not has_factor and coalesce(catch_n, counted_n, nullif(sample_kg, 0)) is null as is_taken_as_whole
from judged
