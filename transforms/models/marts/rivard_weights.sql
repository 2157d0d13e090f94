with weights as (
    select stock, component, year, age, value as weight_kg, load_id, source_line
    from {{ ref('int_at_age_used') }}
    where quantity = 'stock_weight'
),

stocks as (select * from {{ ref('stg_stocks') }}),

known as (select * from weights where weight_kg > 0),

-- Where the cohort has no weight last year, the younger age of this year stands in.
older_ages as (
    select
        weights.*,
        case
            when weights.age = stocks.last_age then 'plus_group'
            when last_year.weight_kg is not null then 'cohort'
            else 'same_year'
        end as rule,
        case
            when rule = 'plus_group' then weights.weight_kg
            when weights.weight_kg >= 0
                then sqrt(weights.weight_kg * coalesce(last_year.weight_kg, younger.weight_kg))
        end as rivard_weight_kg
    from weights
    inner join stocks using (stock)
    left join known as last_year
        on (last_year.stock, last_year.component, last_year.year, last_year.age)
        = (weights.stock, weights.component, weights.year - 1, weights.age - 1)
    left join known as younger
        on (younger.stock, younger.component, younger.year, younger.age)
        = (weights.stock, weights.component, weights.year, weights.age - 1)
    where weights.age > stocks.first_age or weights.age = stocks.last_age
),

-- With no next year, the cohort is taken to grow to this year's weight at the second age.
first_age as (
    select
        weights.*,
        case when next_year.rivard_weight_kg > 0 then 'first_age' else 'first_age_same_year' end as rule,
        case
            when weights.weight_kg = 0 then 0
            when weights.weight_kg > 0 then weights.weight_kg ^ 2 / coalesce(
                nullif(next_year.rivard_weight_kg, 0), sqrt(weights.weight_kg * older.weight_kg)
            )
        end as rivard_weight_kg
    from weights
    inner join stocks using (stock)
    left join older_ages as next_year
        on (next_year.stock, next_year.component, next_year.year, next_year.age)
        = (weights.stock, weights.component, weights.year + 1, weights.age + 1)
    left join known as older
        on (older.stock, older.component, older.year, older.age)
        = (weights.stock, weights.component, weights.year, weights.age + 1)
    where weights.age = stocks.first_age and weights.age < stocks.last_age
)

{{ union_by_name(['older_ages', 'first_age']) }}
order by stock, component, year, age
