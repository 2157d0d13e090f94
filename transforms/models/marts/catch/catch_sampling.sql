with stocks as (select * from {{ ref('stg_stocks') }}),

ladder as (select * from {{ ref('stg_ladder') }}),

-- Any sample can give sizes. One with aged fish can also serve in a key.
samples as (
    select * from {{ ref('int_samples') }}
    union all
    select * replace ('aged' as kind) from {{ ref('int_samples') }} where aged_fish > 0
),

cells as (
    select
        stock,
        year,
        catch_category,
        cell_unit,
        case cell_unit when 'month' then month when 'quarter' then quarter end as period,
        area,
        gear,
        any_value(zone) as zone,
        min(month) as month,
        min(quarter) as quarter,
        fsum(tonnes) as landings_t,
        row_number() over () as cell_id
    from (
        -- Tonnes that are known only by quarter make a cell of the quarter.
        select *, if(period_unit = 'month' and month is null and quarter is not null, 'quarter', period_unit) as cell_unit
        from {{ ref('int_removals') }}
        inner join stocks using (stock)
    )
    semi join {{ ref('measurements') }} using (stock)
    group by stock, year, catch_category, cell_unit, period, area, gear
    having fsum(tonnes) > 0
),

{% set place = "case place_unit when 'area' then area when 'zone' then zone else '' end" %}
{% set gear = "if(by_gear, gear, '')" %}

{% set month, quarter = "if(time_unit = 'month', month, null)", "if(time_unit is null, null, 100 + quarter)" %}

-- What each rung offers. Times 101 to 104 are quarters, and 0 is the whole year, for a cell that
-- has no finer date. A sample that lacks what a rung matches on is in none of its pools.
pools as (
    select
        stock,
        year,
        catch_category,
        kind,
        rung,
        time,
        {{ place }} as place,
        {{ gear }} as pool_gear,
        count(*) as samples,
        sum(fish) as fish,
        sum(aged_fish) as aged_fish,
        list(sample_id order by sample_id) as sample_ids,
        list(sample_key order by sample_key) as sample_keys
    from (
        select *, unnest(list_distinct([0, {{ month }}, {{ quarter }}])) as time
        from samples
        inner join ladder using (stock)
    )
    group by all
),

wanted as (
    select
        cell_id,
        stock,
        year,
        catch_category as own_category,
        rung,
        coalesce({{ month }}, {{ quarter }}, 0) as time,
        {{ place }} as place,
        {{ gear }} as pool_gear,
        concat_ws(', ', 'year', case when time > 100 then 'quarter' when time > 0 then 'month' end, place_unit,
            if(by_gear, 'gear', null)) as matched_on
    from cells
    inner join ladder using (stock)
),

-- The first rung with enough samples; failing that, the first with the most. Discards take their
-- sizes from their own samples alone, and their ages from the landings' if they have none.
chosen as (
    select cell_id, kind, rung, catch_category != own_category as is_of_landings, matched_on, samples, fish, aged_fish,
        sample_ids, sample_keys
    from wanted
    inner join pools using (stock, year, rung, time, place, pool_gear)
    inner join stocks using (stock)
    where catch_category = own_category or (kind = 'aged' and catch_category = 'landings')
    qualify row_number() over (partition by cell_id, kind order by is_of_landings, least(samples, min_samples) desc,
        rung) = 1
),

-- Aged fish may have been picked by length, so they are taken as a random sample only for a
-- gear that has them and no length frequencies that year, or when no lengths are in reach.
gears_without_lengths as (
    select stock, year, catch_category, gear from samples group by all having bool_and(kind != 'lengths')
),

methods as (
    select
        cells.*,
        case
            when ages.cell_id is null then null
            when lengths.cell_id is null and fish.cell_id is null then null
            when lengths.cell_id is null or gears_without_lengths.stock is not null then 'fish'
            else 'lengths'
        end as method
    from cells
    left join (from chosen where kind = 'aged') as ages using (cell_id)
    left join (from chosen where kind = 'lengths') as lengths using (cell_id)
    left join (from chosen where kind = 'fish') as fish using (cell_id)
    left join gears_without_lengths using (stock, year, catch_category, gear)
)

select
    stock,
    year,
    cell_unit as period_unit,
    period,
    area,
    gear,
    landings_t,
    method,
    sizes.rung,
    sizes.matched_on,
    sizes.samples,
    sizes.fish,
    sizes.sample_ids,
    ages.rung as age_rung,
    ages.samples as age_samples,
    ages.aged_fish,
    ages.sample_ids as age_sample_ids,
    coalesce(sizes.rung > 0 or ages.rung > 0 or ages.is_of_landings, false) as is_borrowed,
    sizes.sample_keys,
    ages.sample_keys as age_sample_keys,
    case when method is not null then {{ pool_id("'fish'", 'ages.sample_keys') }} end as key_id,
    catch_category
from methods
left join chosen as sizes on sizes.cell_id = methods.cell_id and sizes.kind = method
left join (from chosen where kind = 'aged') as ages on ages.cell_id = methods.cell_id
order by stock, year, period, area, gear, catch_category
