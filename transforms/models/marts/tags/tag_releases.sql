with stocks as (
    select
        stock,
        first_age,
        last_age,
        {{ setting('tagging.growth.l_infinity_mm', 'double') }} as l_infinity_mm,
        {{ setting('tagging.growth.k', 'double') }} as k,
        {{ setting('tagging.growth.t0', 'double', 0) }} as t0
    from {{ ref('stg_stocks') }}
),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

loaded as (
    select
        *,
        null::varchar as gear,
        round(length_mm) as whole_mm,
        coalesce((day(date) - 0.5) / day(last_day(date)), 0.5) as month_gone,
        (month - 1 + month_gone) / 12 as year_gone
    from {{ ref('stg_tags') }}
    where event = 'release'
),

-- Of the rows that share a tag, the last is used.
reused as (
    select load_id, source_line, min(tag_key) as reused_tag
    from (
        select * from ({{ each_tag('loaded') }})
        qualify rank() over (partition by stock, tag_key order by load_id desc, source_line desc) > 1
    )
    group by all
),

aged_fish as (
    select
        stock,
        component,
        round(length_mm) as whole_mm,
        sum(count) as fish,
        weighted_avg(age + coalesce((month - 0.5) / 12, 0.5), count) as exact_age
    from {{ ref('measurements') }}
    semi join loaded using (stock)
    where kind = 'fish' and is_sized and age is not null
    group by all
),

ages_at_length as (
    select tagged.*, weighted_avg(exact_age, fish) as sampled_age
    from (select distinct stock, component, whole_mm from loaded) as tagged
    inner join aged_fish
        on aged_fish.stock = tagged.stock
        and tagged.component in ('all', aged_fish.component)
        and abs(aged_fish.whole_mm - tagged.whole_mm) <= 0.05 * tagged.whole_mm
    group by all
),

monthly_landings as (
    select stock, year, month, greatest(fsum(landings_t), 0) as landings_t
    from {{ ref('int_landings_by_load') }}
    group by all
),

-- A year whose tonnes mostly have no month tells nothing of its season.
seasons as (
    select
        stock,
        year,
        wanted.month,
        fsum(if(landed.month is not null, landings_t, 0)) as dated_t,
        fsum(if(landed.month > wanted.month, landings_t, 0)) as later_t,
        fsum(if(landed.month = wanted.month, landings_t, 0)) as own_t
    from (select distinct stock, year, month from loaded) as wanted
    inner join monthly_landings as landed using (stock, year)
    group by all
    having dated_t > fsum(landings_t) / 2
),

aged as (
    select
        *,
        case
            when age is not null and not (plus_group and age < last_age) then 'given'
            when length_mm is not null and k is not null then 'growth'
            when sampled_age is not null then 'samples'
        end as age_from,
        -- Ages turn on 1 January, so the part of the year that is gone comes off an exact age.
        case age_from
            when 'given' then age
            when 'samples' then round(sampled_age - year_gone)
            when 'growth' then coalesce(round(t0 - {{ safe_ln('(1 - length_mm / l_infinity_mm)') }} / k - year_gone), last_age)
        end as found_age
    from ({{ with_groups('loaded') }})
    inner join stocks using (stock)
    left join ages_at_length using (stock, component, whole_mm)
)

select
    stock,
    tag_id,
    second_tag_id,
    component,
    year,
    month,
    date,
    coalesce(area, 'unknown') as area,
    coalesce(experiment, concat_ws(' ', area, printf('%d-%02d', year, month))) as experiment,
    reward,
    if(second_tag_id is null, 1, 2) as tags,
    length_mm,
    if(found_age is null, null, least(greatest(found_age, 0), last_age))::integer as age,
    age_from,
    1 - year_gone as year_left,
    (later_t + own_t * (1 - month_gone)) / dated_t as fishing_left,
    case
        when reused_tag is not null then 'released again'
        when year > loaded_in then 'future year'
        when length_mm <= 0 or length_mm > least(10000, 2 * l_infinity_mm) then 'impossible length'
        when aged.age > 4 * last_age + 20 then 'impossible age'
        when month is null then 'no month'
        when found_age is null then 'no age'
        when found_age < first_age then 'too young'
    end as left_out,
    load_id,
    source_line
from aged
inner join loads using (load_id)
left join reused using (load_id, source_line)
left join seasons using (stock, year, month)
