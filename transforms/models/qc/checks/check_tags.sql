-- Finds releases and recaptures of tagged fish that contradict each other, or cannot be used.
with events as (
    select stock, 'release' as event, tag_id, year, month, date, length_mm, left_out, load_id, source_line
    from {{ ref('tag_releases') }}
    union all by name
    select
        * exclude (tag_id),
        'recapture' as event,
        returned_tag_id as tag_id,
        -- A stray tag is usual. Many mean that numbers are spelt in two ways, and F would be too low.
        avg((left_out is not distinct from 'no release')::integer) over (partition by load_id) > 0.1 as is_often_stray
    from {{ ref('tag_recaptures') }}
),

faults (left_out, check_name, severity, problem) as (
    values
        ('released again', 'duplicate', 'error', 'has a tag that a later row releases again. If numbers are reused, join them to their series in a layout'),
        ('caught again', 'duplicate', 'error', 'is of a fish that was caught again later. If it went back alive, say so in put_back'),
        ('given twice', 'duplicate', 'warning', 'is given twice, and counts once'),
        ('future year', 'impossible_value', 'error', 'is in a year that had not begun when the file was loaded'),
        ('impossible length', 'impossible_fish', 'error', 'has a length that cannot be. Check its unit'),
        ('impossible age', 'impossible_fish', 'error', 'has an age far beyond the stock''s plus group'),
        ('before release', 'recapture_before_release', 'error', 'comes before the fish was tagged. Check both dates'),
        ('mismatched tags', 'mismatched_tags', 'error', 'has a second tag that did not go out on the same fish'),
        ('no release', 'recapture_without_release', 'warning', 'matches no release, and is left out. Check that the releases are loaded, and spell their numbers alike'),
        ('no month', 'tags_left_out', 'warning', 'has no month, and is left out with any recapture'),
        ('no age', 'tags_left_out', 'warning', 'has no age, and is left out with any recapture. Give ages, or lengths and either tagging.growth in the stock file or aged fish of that length'),
        ('too young', 'tags_left_out', 'warning', 'is younger than the stock''s first age, and is left out with any recapture. Check the unit of length')
),

found as (
    select
        * replace (if(left_out = 'no release' and is_often_stray, 'error', severity) as severity),
        {{ own_line_if_few('load_id, left_out') }} as own_line,
        concat(
            'The ', event, ' of tag ', tag_id, ' in ', {{ known_date() }},
            case left_out
                when 'impossible length' then ', at ' || {{ figure('length_mm') }} || ' mm,'
                when 'before release' then ', released in ' || released_on || ','
            end,
            ' ', problem, '.'
        ) as said
    from events
    inner join faults using (left_out)
)

select
    stock,
    min(year) as year,
    check_name,
    severity,
    -- Every row is in the id, so that a waiver does not stretch to other tags.
    md5(string_agg(said, ' ' order by said)) as detail,
    count(*)::double as value,
    concat(
        arg_min(said, source_line),
        if(count(*) > 1, ' The file has ' || count(*) - 1 || ' more like it, in marts.tag_' || event || 's.', '')
    ) as message,
    load_id,
    min(source_line) as source_line
from found
group by stock, event, left_out, check_name, severity, load_id, own_line
