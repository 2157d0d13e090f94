{% set quantiles = {'start_day': 0.05, 'first_quartile_day': 0.25, 'median_day': 0.5, 'third_quartile_day': 0.75, 'end_day': 0.95} %}

with stocks as (select stock, season_start_month from {{ ref('stg_stocks') }}),

landed as (
    select *, last_date - first_date + 1 as days, days <= 31 as is_timed
    from {{ ref('int_landings_by_day') }}
    inner join stocks using (stock)
),

seasons as (
    select
        stock,
        {{ season_of('last_date') }} as year,
        gear,
        fsum(landings_t) as landings_t,
        coalesce(fsum(landings_t) filter (days = 1), 0) / nullif(fsum(landings_t), 0) as dated_share,
        coalesce(fsum(landings_t) filter (is_timed), 0) / nullif(fsum(landings_t), 0) as timed_share
    from landed
    group by stock, year, rollup (gear)
),

-- A month's total is spread evenly over its days. A quarter's or a year's says too little.
daily as (
    select stock, {{ season_of('date') }} as year, gear, {{ day_of_season('date') }} as day, fsum(tonnes) as tonnes
    from (select *, first_date + unnest(range(days))::integer as date, landings_t / days as tonnes from landed where is_timed)
    group by stock, year, day, rollup (gear)
),

shares as (
    select *, sum(tonnes) over (season order by day) / nullif(sum(tonnes) over season, 0) as share
    from daily
    window season as (partition by stock, year, gear)
),

inputs as (
    select stock, survey, quantity, year, value from {{ ref('inputs_series') }}
    union all
    select stock, survey, quantity, year, value from {{ ref('inputs_at_age') }} where quantity = 'index'
),

timings as (
    select
        inputs.stock,
        inputs.survey,
        year,
        coalesce(avg(value) filter (quantity = 'survey_timing'), any_value({{ setting('timing', 'double') }})) as timing,
        make_date(year, 1, 1) + least(floor(timing * 365), 364)::integer as date
    from inputs
    left join {{ ref('stg_survey_settings') }} as declared
        on declared.stock = inputs.stock and lower(declared.survey) = lower(inputs.survey)
    where quantity in ('index', 'survey_timing') and value is not null and (quantity = 'index' or value between 0 and 1)
    group by inputs.stock, inputs.survey, year
    having timing is not null and bool_or(quantity = 'index')
),

surveys as (
    select stock, survey, {{ season_of('date') }} as year, min({{ day_of_season('date') }}) as survey_day
    from timings
    inner join stocks using (stock)
    group by all
)

select
    seasons.*,
    survey,
    {% for name, share in quantiles.items() %}
    min(day) filter (share >= {{ share }} - 1e-12) as {{ name }},
    {% endfor %}
    survey_day,
    survey_day - median_day as days_after_median,
    case when survey_day is not null and count(share) > 0
        then coalesce(arg_max(share, day) filter (day < survey_day), 0) end as share_before_survey,
    {{ may_be_cut('seasons') }} as may_be_cut
from seasons
left join surveys using (stock, year)
-- The days of less than half of the landings would pass for those of the fishery.
left join shares
    on shares.stock = seasons.stock and shares.year = seasons.year and shares.gear is not distinct from seasons.gear
    and timed_share >= 0.5
group by seasons.stock, seasons.year, seasons.gear, landings_t, dated_share, timed_share, survey, survey_day
order by stock, year, gear nulls first, survey
