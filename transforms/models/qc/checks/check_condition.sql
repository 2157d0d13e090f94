-- Finds fish that are long enough for the model of monthly condition, and cannot be used in it.
-- Short fish are left out by choice, and a stock of several components has unassigned fish.
select
    stock,
    component,
    year,
    {{ finding('condition_left_out', 'warning') }},
    left_out as detail,
    count(*)::double as value,
    concat(
        'In ', year, ', monthly condition leaves out ', {{ counted('count(*)', 'row') }}, ' of fish: ',
        case left_out
            when 'no weight' then 'no ' || weight_type || ' weight'
            when 'impossible weight' then 'an impossible ' || weight_type || ' weight, as if in another unit'
            when 'outlier' then 'a ' || weight_type || ' weight far from the usual for the length'
            when 'one length' then 'all are of one length'
            else left_out
        end,
        '. marts.relative_condition lists them.'
    ) as message,
    {{ first_line() }}
from {{ ref('relative_condition') }}
where left_out not in ('length', 'no component')
group by stock, component, year, weight_type, left_out
