-- Finds discards that are negative, lack samples or ages of their own, or are missing in some years.
with discards as (
    select stock, year, fsum(discards_t) as discards_t, fsum(discards_t) filter (discards_t < 0) as negative_t,
        {{ first_line() }}
    from {{ ref('stg_discards') }}
    group by all
),

derived_years as (
    select distinct stock, year from {{ ref('inputs_at_age') }} where quantity = 'catch' and origin = 'derived'
),

negative as (
    select
        stock, year, load_id, source_line,
        {{ finding('impossible_value', 'error') }},
        negative_t as value,
        concat('Discards cannot be negative, and some of ', year, ' are, by ', {{ figure('-negative_t') }},
            ' t in all.') as message
    from discards
    where negative_t < 0
),

uncovered as (
    select
        stock, year, load_id, source_line,
        {{ finding('uncovered_discards', 'error') }},
        fsum(landings_t) filter (method is null) as value,
        concat(
            'In ', year, ', no sample of discards covers ', {{ figure('value') }}, ' t of them. Load their lengths with ',
            'catch_category = discards, or waive this to ',
            if(bool_and(method is null), 'leave them out of the catch at age.', 'spread them over the other discards.')
        ) as message
    from (from {{ ref('catch_sampling') }} where catch_category = 'discards')
    semi join derived_years using (stock, year)
    inner join discards using (stock, year)
    group by stock, year, load_id, source_line
    having value > 0
),

-- The landings' key seldom reaches the small fish that are thrown back, and would make them too old.
outside_key as (
    select
        stock, year, load_id, source_line,
        {{ finding('discards_outside_key', 'error') }},
        sum(thousands_per_fish * fish) filter (is_beyond and age is null) / sum(thousands_per_fish * fish) as value,
        concat(
            'In ', year, printf(', %.0f%% of the discarded fish are far from the length of any aged fish. ', 100 * value),
            'Load ages for their lengths, or waive this to give them the ages of the nearest.'
        ) as message
    from (from {{ ref('int_raisings') }} where catch_category = 'discards')
    inner join (select pool_id as size_pool_id, length_class_mm, age, fish from {{ ref('int_pool_contents') }})
        using (size_pool_id)
    left join (
        select distinct key_id, length_class_mm, true as is_beyond
        from {{ ref('age_length_keys') }}
        where abs(source_class_mm - length_class_mm) > greatest(0.2 * length_class_mm, 20)
    ) using (key_id, length_class_mm)
    semi join derived_years using (stock, year)
    inner join discards using (stock, year)
    group by stock, year, load_id, source_line
    having value > 0.1
),

-- No row is not a zero: a series that is landings in some years and catch in others misleads a model.
usual as (
    select stock, sum(discards_t) / nullif(sum(discards_t + landings_t), 0) as share
    from discards
    inner join (select stock, year, fsum(landings_t) as landings_t from {{ ref('landings') }} group by all)
        using (stock, year)
    group by all
),

missing as (
    select
        stock,
        min(year) as year,
        'missing_discards' as check_name,
        if(share > 0.1, 'error', 'warning') as severity,
        string_agg(year::varchar, ', ' order by year) as detail,
        concat(
            'There are no discards for ', {{ first_few('list(year order by year)') }},
            printf(', and in other years they are %.0f%% of the catch. ', 100 * share),
            'Load them, as 0 if there were none, or waive this to take the landings as the catch.'
        ) as message
    from derived_years
    anti join discards using (stock, year)
    inner join usual using (stock)
    where share > 0
    group by stock, share
)

select *, 'discards' as quantity from ({{ union_by_name(['negative', 'uncovered', 'outside_key', 'missing']) }})
