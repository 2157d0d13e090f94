-- The rows run on past the plus group, whose older fish are less often read as below it.
with ages as (
    select fits.*, unnest(range(first_age, last_age + 11))::integer as true_age
    from {{ ref('int_reading_fits') }} as fits
    inner join (select stock, first_age, last_age from {{ ref('stg_stocks') }}) using (stock)
)

select
    stock,
    component,
    nullif(target, '') as survey,
    true_age,
    round({{ reading_sd() }}, 4) as sd_years,
    if(known_fish >= {{ fewest_read_fish() }}, round({{ reading_bias() }}, 4), null) as bias_years,
    fish,
    known_fish,
    load_id,
    source_line
from ages
order by all
