with inputs as (select * from {{ ref('inputs_at_age') }}),

catch as (select * from inputs where quantity = 'catch'),

weights as (select * from inputs where quantity = 'catch_weight')

select
    stock,
    component,
    year,
    age,
    catch.value as numbers_thousands,
    weights.value as mean_weight_kg,
    catch.origin
from catch
left join weights using (stock, component, year, age)
order by all
