with samples as (
    select * rename (fish as sample_fish, mean as sample_mean, squares as sample_squares)
    from {{ ref('int_response_samples') }}
),

cells as (
    select
        stock, component, response, age, year, month, area, gear,
        sum(sample_fish) as fish,
        sum(sample_fish * sample_mean) / fish as mean,
        greatest(sum(sample_squares + sample_fish * sample_mean ^ 2) - fish * mean ^ 2, 0) as squares
    from samples
    group by stock, component, response, age, year, month, area, gear
),

-- Unless the stock file names them, the reference is the cell seen in the most years and ages,
-- so that it can be predicted for the most.
commonest as (
    select stock, component, month, area, gear
    from cells
    where response = 'weight'
    group by stock, component, month, area, gear
    qualify row_number() over (
        partition by stock, component order by count(*) desc, sum(fish) desc, month, area, gear
    ) = 1
),

asked as (
    select stock, component, reference_month as month, reference_area as area, reference_gear as gear
    from {{ ref('stg_components') }}
)

select
    cells.*,
    {% for factor in ['month', 'area', 'gear'] %}
    coalesce(lower(settings.{{ factor }}), commonest.{{ factor }}) as reference_{{ factor }}{{ ',' if not loop.last }}
    {% endfor %}
from cells
inner join commonest using (stock, component)
inner join ({{ with_groups('asked') }}) as settings using (stock, component)
