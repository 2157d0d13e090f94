-- Finds inputs that the agency's own models offer, and that cannot be used.
select
    {{ matrix_key() }},
    min(year) as year,
    {{ finding('unusable_offer', 'error') }},
    concat(fault, ' ', string_agg(concat(year, ':', age), ' ' order by year, age)) as detail,
    concat(
        'The agency''s ', {{ matrix_name() }}, ' is left out in ', {{ counted('count(*)', 'cell') }},
        ' from ' || min(year), ': ', fault, '.'
    ) as message
from ({{ union_by_name([ref('int_offers_at_age'), ref('int_offers_series')]) }})
where fault is not null
group by {{ matrix_key() }}, fault
