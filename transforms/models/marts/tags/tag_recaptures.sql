with loaded as (select * from {{ ref('stg_tags') }} where event = 'recapture'),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

fish as (select * from {{ ref('tag_releases') }} where left_out is distinct from 'released again'),

released_tags as (
    select distinct
        stock,
        tag_key,
        {tag_id: tag_id, year: year, known_date: {{ known_date() }}, is_used: left_out is null} as fish
    from ({{ each_tag('fish') }})
),

matches as (
    select
        load_id,
        source_line,
        min(fish) as fish,
        count(fish) < count(*) or count(distinct fish) > 1 as is_mismatched,
        list(distinct tag_key) filter (fish is not null) as tag_keys
    from ({{ each_tag('loaded') }})
    left join released_tags using (stock, tag_key)
    group by all
),

checked as (
    select
        *,
        {{ known_date() }} as known_date,
        -- Two dates are compared as far as both are known.
        least(len(known_date), len(fish.known_date)) as both_known,
        case
            when fish is null then 'no release'
            when is_mismatched then 'mismatched tags'
            when year > loaded_in then 'future year'
            when known_date[:both_known] < fish.known_date[:both_known] then 'before release'
            when put_back then 'put back'
        end as unusable
    from loaded
    inner join matches using (load_id, source_line)
    inner join loads using (load_id)
),

-- A fish dies once, at its last capture. Each of its two tags may have a row of its own.
captures as (
    select
        *,
        row_number() over last_first as place,
        first(known_date) over last_first as last_date,
        starts_with(last_date, known_date) as is_last_capture
    from checked
    where unusable is null
    window last_first as (partition by stock, fish.tag_id order by known_date desc, load_id desc, source_line desc)
),

counted as (
    select
        load_id,
        source_line,
        flatten(list(tag_keys) filter (is_last_capture) over (partition by stock, fish.tag_id)) as returned,
        len(list_distinct(returned)) as tags,
        case
            when not is_last_capture then 'caught again'
            when place > 1 then if(len(returned) > tags, 'given twice', 'other tag')
        end as repeated
    from captures
)

select
    stock,
    coalesce(fish.tag_id, tag_id) as tag_id,
    tag_id as returned_tag_id,
    second_tag_id,
    year,
    month,
    date,
    area,
    fish.known_date as released_on,
    tags::integer as tags,
    coalesce(unusable, repeated, if(fish.is_used, null, 'release left out')) as left_out,
    load_id,
    source_line
from checked
left join counted using (load_id, source_line)
