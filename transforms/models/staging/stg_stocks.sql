with stock_files as ({{ live_rows('stocks') }})

select
    stock,
    (settings ->> '$.ages[0]')::integer as first_age,
    (settings ->> '$.ages[1]')::integer as last_age,
    coalesce((settings -> 'components')::varchar[], ['all']) as components,
    (settings ->> '$.checks.sum_of_products_tolerance')::double as sum_of_products_tolerance,
    coalesce((settings ->> '$.checks.weight_outlier_factor')::double, 1.6) as weight_outlier_factor,
    (settings ->> '$.catch_curves.ages[0]')::integer as catch_curve_first_age,
    (settings ->> '$.catch_curves.ages[1]')::integer as catch_curve_last_age,
    settings::json as settings,
    load_id
from stock_files
