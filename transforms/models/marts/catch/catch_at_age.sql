with inputs as (select * from {{ ref('inputs_at_age') }}),

raised as (select * from {{ ref('raised_catch') }}),

catch as (select * from inputs where quantity = 'catch'),

weights as (select * from inputs where quantity = 'catch_weight'),

in_release as (
    select
        stock,
        component,
        year,
        age,
        catch.value as numbers_thousands,
        weights.value as mean_weight_kg,
        case when catch.origin = 'derived' then raised.cv end as cv,
        catch.origin
    from catch
    left join weights using (stock, component, year, age)
    left join raised using (stock, component, year, age)
),

-- No model reads these, but without them a derived catch would not add up to the landings.
too_young as (
    select raised.*, 'derived' as origin
    from raised
    inner join {{ ref('stg_stocks') }} using (stock)
    semi join (from catch where origin = 'derived') using (stock, component, year)
    where age < first_age
)

{{ union_by_name(['in_release', 'too_young']) }}
order by stock, component, year, age
