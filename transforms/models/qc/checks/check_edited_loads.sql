-- Finds raw rows that were changed after their load, and so are no longer what the file says.
with sharing as (
    select stock, 'survey' as kind from {{ ref('int_stock_surveys') }}
    union
    select stock, 'ctd' from {{ ref('stg_egg_tows') }}
),

users as (
    select stock, load_id from {{ rebuilt_rows(source('meta', 'loads')) }} where stock is not null
    union all
    select sharing.stock, load_id from sharing inner join {{ source('meta', 'loads') }} using (kind)
),

sealed as (
    select * from {{ source('meta', 'load_seals') }}
    semi join {{ source('meta', 'hasher') }} using (hasher)
    semi join users using (load_id)
    anti join {{ source('meta', 'retractions') }} using (load_id)
),

present as (select * from {{ source('meta', 'load_digests') }} semi join sealed using (load_id))

select
    stock,
    load_id,
    {{ finding('edited_load', 'error') }},
    concat(load_id, ' ', present.digest) as detail,
    concat(
        'The raw rows of load ', load_id, ' were edited after it was loaded, so they are not what its file says. ',
        'Retract that load, and load the file again.'
    ) as message
from sealed
inner join users using (load_id)
left join present using (load_id)
where sealed.digest != coalesce(present.digest, '0:')
