-- The matrices that your models offer to releases: a row for each stock, quantity, year and age.
-- It may also give `component`, `survey`, and `true as replaces` to displace Otolith's own value.
select
    null::varchar as stock,
    null::varchar as quantity,
    null::integer as year,
    null::integer as age,
    null::double as value
where false
