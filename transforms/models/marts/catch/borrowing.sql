with cells as (select * from {{ ref('catch_sampling') }} where catch_category = 'landings'),

samples as (
    select
        stock,
        year,
        count(*) filter (kind = 'lengths') as length_samples,
        count(*) filter (aged_fish > 0) as age_samples,
        sum(aged_fish) as aged_fish
    from {{ ref('int_samples') }}
    where catch_category = 'landings'
    group by all
),

{% set shares = {
    'borrowed_share': 'is_borrowed',
    'uncovered_share': 'method is null',
    'thin_share': 'least(samples, age_samples) < min_samples',
    'single_sample_share': 'least(samples, age_samples) = 1',
} %}

shares as (
    select
        stock,
        year,
        {% for name, condition in shares.items() %}
        coalesce(fsum(landings_t) filter ({{ condition }}), 0) / fsum(landings_t) as {{ name }},
        {% endfor %}
        fsum(landings_t) as landings_t
    from cells
    inner join {{ ref('stg_stocks') }} using (stock)
    group by all
)

select
    stock,
    year,
    landings_t,
    {{ shares.keys() | join(', ') }},
    coalesce(length_samples, 0) as length_samples,
    coalesce(age_samples, 0) as age_samples,
    coalesce(aged_fish, 0) as aged_fish
from shares
left join samples using (stock, year)
order by all
