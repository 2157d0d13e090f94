{% set key = ageing_key() %}
{% set curve = 'middle_age, first_known_age, last_known_age' %}
{% set estimates = 'log_sd, power, bias_level, bias_slope' %}
{% set most_steps = 150 %}

-- Maximum likelihood by EM, with each fish's true age as missing data. A reading is a rounded normal
-- about the true age, whose sd is a power of that age.
with recursive

fish as (
    select
        {{ key }},
        list_sort(list({'age': age, 'is_plus': plus_group})) as readings,
        any_value(known_age) as known_age,
        median(age) as median_age,
        {{ first_line() }}
    from {{ ref('int_age_readings') }}
    where readings > 1 or known_age is not null
    group by {{ key }}, fish_key
),

sets as (
    select
        {{ key }},
        count(*)::integer as fish,
        count(known_age)::integer as known_fish,
        greatest(avg(median_age), 1) as middle_age,
        min(known_age) as first_known_age,
        max(known_age) as last_known_age,
        {{ first_line() }}
    from fish
    group by {{ key }}
    having count(*) >= {{ fewest_read_fish() }}
),

-- Fish with the same readings are one pattern.
patterns as materialized (
    select {{ key }}, readings, known_age, median_age, count(*) as fish, row_number() over () as pattern
    from fish
    semi join sets using ({{ key }})
    group by {{ key }}, readings, known_age, median_age
),

-- Each reading of a pattern, beside each age that its fish could be.
possible as materialized (
    select {{ key }}, pattern, fish, is_known, true_age, unnest(readings, recursive := true)
    from (
        select
            *,
            known_age is not null as is_known,
            (4 + median_age / 4)::integer as reach,
            unnest(if(
                is_known, [known_age], range(greatest(median_age::integer - reach, 0), median_age::integer + reach + 1)
            )) as true_age
        from patterns
    )
),

-- With the readings that could have been made, whose chances the Fisher information needs.
cells as materialized (
    select {{ key }}, true_age, age, is_plus from possible
    union
    select {{ key }}, true_age, unnest(range(greatest(true_age - 2 - true_age // 2, 0), true_age + 3 + true_age // 2)), false
    from (select distinct {{ key }}, true_age from possible)
),

-- One row for each true age, with its share of the fish.
steps as (
    select distinct
        {{ key }}, true_age, 0 as step, 1::double as change, 1::double as share,
        ln(0.5)::double as log_sd, 0.5::double as power, 0::double as bias_level, 0::double as bias_slope
    from cells
    union all
    (
        with latest as materialized (select * from steps where step < {{ most_steps }} and (change > 1e-4 or step < 10)),

        limits as (
            select
                *,
                {{ reading_sd() }} as sd,
                true_age + {{ reading_bias() }} as mean,
                if(age = 0, -30, (age - 0.5 - mean) / sd) as low,
                if(is_plus, 30, (age + 0.5 - mean) / sd) as high
            from latest
            inner join cells using ({{ key }}, true_age)
            inner join (select {{ key }}, {{ curve }} from sets) using ({{ key }})
        ),

        -- The floor is for slips of the pen, each of which would otherwise widen every sd.
        chances as materialized (
            select
                {{ key }}, true_age, age, is_plus, share,
                {{ ageing_log_age() }} as sd_x,
                {{ ageing_known_age() }} as bias_x,
                {{ normal_below('high') }} - {{ normal_below('low') }} + 1e-4 as chance,
                (low * {{ normal_density('low') }} - high * {{ normal_density('high') }}) / chance as sd_score,
                ({{ normal_density('low') }} - {{ normal_density('high') }}) / sd / chance as bias_score
            from limits
        ),

        information as (
            select
                {{ key }}, true_age, sd_x, bias_x,
                sum(chance * sd_score ^ 2) as sd_information, sum(chance * bias_score ^ 2) as bias_information
            from chances
            where not is_plus
            group by all
        ),

        likelihoods as (
            select
                {{ key }}, pattern, true_age, fish, is_known, count(*) as readings,
                sum(ln(chance)) + ln(any_value(share)) as log_chance,
                sum(sd_score) as sd_total,
                sum(bias_score) as bias_total
            from possible
            inner join chances using ({{ key }}, true_age, age, is_plus)
            group by all
        ),

        expected as materialized (
            select *, fish * odds / sum(odds) over (partition by pattern) as n
            from (select *, exp(log_chance - max(log_chance) over (partition by pattern)) as odds from likelihoods)
        ),

        -- Weak priors keep a slope finite where few ages were read: the power is 0.5 with an sd of 0.5,
        -- and the slope of the bias 0 with an sd of 0.2. Only fish of known age can show a bias.
        scores as (
            select
                {{ key }},
                {% for part, n, pull, precision in [
                    ('sd', 'n', '0.5 - any_value(power)', 4),
                    ('bias', 'if(is_known and known_fish >= ' ~ fewest_read_fish() ~ ', n, 0)', '-any_value(bias_slope)', 25),
                ] %}
                sum({{ n }} * {{ part }}_total) as {{ part }}_0,
                sum({{ n }} * {{ part }}_total * {{ part }}_x) + {{ precision }} * ({{ pull }}) as {{ part }}_1,
                sum({{ n }} * readings * {{ part }}_information) + 1e-3 as {{ part }}_00,
                sum({{ n }} * readings * {{ part }}_information * {{ part }}_x) as {{ part }}_01,
                sum({{ n }} * readings * {{ part }}_information * {{ part }}_x ^ 2) + {{ precision }} as {{ part }}_11{{ ',' if not loop.last }}
                {% endfor %}
            from expected
            inner join information using ({{ key }}, true_age)
            inner join latest using ({{ key }}, true_age)
            inner join (select {{ key }}, known_fish from sets) using ({{ key }})
            group by {{ key }}
        ),

        -- One step of Fisher scoring for each pair of parameters, kept short.
        moves as (
            select
                {{ key }},
                {% for p in ['sd', 'bias'] %}
                {{ p }}_00 * {{ p }}_11 - {{ p }}_01 ^ 2 as {{ p }}_determinant,
                ({{ p }}_11 * {{ p }}_0 - {{ p }}_01 * {{ p }}_1) / {{ p }}_determinant as {{ p }}_level_move,
                ({{ p }}_00 * {{ p }}_1 - {{ p }}_01 * {{ p }}_0) / {{ p }}_determinant as {{ p }}_slope_move,
                {% endfor %}
                greatest(abs(sd_level_move), abs(sd_slope_move), abs(bias_level_move), abs(bias_slope_move)) as longest,
                1 / greatest(1, longest / 0.3) as damping
            from scores
        ),

        shares as (select {{ key }}, true_age, sum(n) + 1e-9 as n from expected group by all)

        select
            {{ key }}, true_age, step + 1, longest, n / sum(n) over (partition by {{ key }}),
            log_sd + damping * sd_level_move, power + damping * sd_slope_move,
            bias_level + damping * bias_level_move, bias_slope + damping * bias_slope_move
        from latest
        inner join shares using ({{ key }}, true_age)
        inner join moves using ({{ key }})
    )
)

select sets.*, {{ estimates }}, step as steps, change < 1e-2 as is_converged
from steps
inner join sets using ({{ key }})
qualify row_number() over (partition by {{ key }} order by step desc) = 1
