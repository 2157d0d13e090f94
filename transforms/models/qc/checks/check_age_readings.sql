-- Finds repeated readings of age that are too few, that cannot be of one fish, or that would understate the error.
{% set key = ageing_key() %}
with readings as (select * from {{ ref('int_age_readings') }}),

fits as (select * from {{ ref('int_reading_fits') }}),

fish as (
    select
        {{ key }},
        fish_key,
        any_value(fish_id) as fish_id,
        count(*) > 1 or count(known_age) > 0 as is_useful,
        count(*) > 1 and max(readers) = 1 and count(known_age) = 0 as has_one_reader,
        median(age) as median_age,
        least(min(age) filter (not plus_group), min(known_age)) as youngest,
        greatest(max(age), max(known_age)) as oldest,
        oldest - youngest > greatest(4, 0.6 * oldest) or coalesce(bool_or(has_two_known_ages), false) as is_wild,
        {{ first_line() }}
    from readings
    group by {{ key }}, fish_key
),

sets as (
    select
        {{ key }},
        'The repeated readings' || {{ ageing_owner() }} as name,
        count(*) filter (is_useful) as useful,
        count(*) filter (has_one_reader) as of_one_reader,
        count(*) filter (is_wild) as wild,
        quantile_disc(median_age, 0.99) filter (is_useful) as oldest_read,
        {{ first_line() }}
    from fish
    group by {{ key }}
),

few as (
    select
        {{ key }}, load_id, source_line, useful::double as value,
        {{ finding('few_age_readings', 'warning') }},
        concat(
            name, ' have ', useful, ' fish read more than once or of known age. ',
            if(useful < {{ fewest_read_fish() }}, 'A matrix needs {{ fewest_read_fish() }}, so none is derived.', 'With under 100, the matrix is rough.')
        ) as message
    from sets
    where useful < 100
),

wild as (
    select
        {{ key }}, sets.wild::double as value,
        'conflicting_age_readings' as check_name,
        -- A slip is usual. Many mean that different fish share a number.
        if(sets.wild > greatest(2, 0.05 * useful), 'error', 'warning') as severity,
        concat(
            name, ' have ', sets.wild, ' fish whose ages are far apart, such as ', fish_id, ' with ', youngest, ' and ', oldest,
            '. Correct any slips. If different fish share a number, give their year or sample_id.'
        ) as message,
        fish.load_id,
        fish.source_line
    from fish
    inner join sets using ({{ key }})
    where is_wild
    qualify row_number() over (partition by {{ key }} order by fish.load_id, fish.source_line) = 1
),

-- Among young fish, shared numbers show only in this.
imprecise as (
    select
        {{ key }}, sets.load_id, sets.source_line, round(exp(log_sd), 2) as value,
        {{ finding('imprecise_age_readings', 'warning') }},
        concat(
            name, ' have an sd of ', printf('%.1f', exp(log_sd)), ' years at age ', round(middle_age)::integer,
            ', which leaves little of a year class. If different fish share a number, give their year or sample_id.'
        ) as message
    from sets
    inner join fits using ({{ key }})
    anti join (from wild where severity = 'error') using ({{ key }})
    where exp(log_sd) > greatest(0.7, 0.3 * middle_age)
),

one_reader as (
    select
        {{ key }}, load_id, source_line,
        {{ finding('one_age_reader', 'warning') }},
        name || ' are mostly by one reader for each fish. Readers repeat their own mistakes, so the matrix understates the error.'
            as message
    from sets
    where of_one_reader > useful / 2
),

differences as (
    select
        {{ key }}, reader, load_id, source_line,
        age - (sum(age) over same_fish - age) / (count(*) over same_fish - 1) as difference
    from readings
    where readers > 1
    window same_fish as (partition by {{ key }}, fish_key)
    qualify not bool_or(plus_group) over same_fish
),

biased as (
    select
        {{ key }}, round(avg(difference), 2) as value, reader as detail,
        {{ finding('age_reader_bias', 'warning') }},
        concat(
            'In the repeated readings', {{ ageing_owner() }}, ', ', reader, ' reads fish ', printf('%.2f', abs(avg(difference))),
            ' years ', if(avg(difference) > 0, 'older', 'younger'), ' than the others do. The matrix takes that for random error.'
        ) as message,
        {{ first_line() }}
    from differences
    group by {{ key }}, reader
    having count(*) >= {{ fewest_read_fish() }}
        and abs(avg(difference)) > greatest(0.25, 3 * stddev_samp(difference) / sqrt(count(*)))
    qualify row_number() over (partition by {{ key }} order by abs(value) desc, reader) = 1
),

young as (
    select
        {{ key }}, sets.load_id, source_line, oldest_read::double as value,
        {{ finding('unread_ages', 'warning') }},
        concat(
            name, ' have hardly any fish older than ', floor(oldest_read)::integer, ', so the error of the ages up to ', last_age,
            ' is extrapolated.'
        ) as message
    from sets
    semi join fits using ({{ key }})
    inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
    where oldest_read < least(last_age - 1, 2 * last_age / 3)
),

unsettled as (
    select
        {{ key }}, load_id, source_line,
        {{ finding('unsettled_ageing_error', 'error') }},
        name || ' do not determine a matrix: its search did not settle. Check them, or load a matrix.' as message
    from sets
    semi join (from fits where not is_converged) using ({{ key }})
),

overruled as (
    select
        {{ key }}, load_id, source_line,
        {{ finding('unused_age_readings', 'warning') }},
        name || ' are not used, since a matrix is loaded for the same source. Retract that to use them.' as message
    from sets
    semi join {{ ref('stg_ageing_error') }} using ({{ key }})
)

select * exclude (target), nullif(target, '') as survey
from (
    from ({{ union_by_name(['few', 'wild', 'imprecise', 'one_reader', 'biased', 'young', 'unsettled']) }})
    anti join overruled using ({{ key }})
    union all by name
    from overruled
)
