-- A code for no data, or a longitude that lost its sign, must not put a haul outside every stratum.
with efforts as (
    select * exclude (usual_longitude, is_nowhere) replace (
        case when depth_m > 0 and {{ is_sea_depth('depth_m') }} and depth_m != 9999 then depth_m end as depth_m,
        case when not is_nowhere then latitude end as latitude,
        case when not is_nowhere then if(longitude > 180, longitude - 360, longitude) end as longitude
    )
    from (
        select
            *,
            median(longitude) over (partition by stock, survey) as usual_longitude,
            coalesce(
                abs(latitude) > 90 or longitude not between -180 and 360 or (latitude = 0 and longitude = 0)
                    or (abs(usual_longitude) between 30 and 150 and abs(longitude + usual_longitude) < 20),
                false
            ) as is_nowhere
        from {{ ref('int_shared_efforts') }}
    )
),

strata as (select * from {{ ref('int_strata') }}),

designs as (
    select {{ survey_year() }}, bool_or(is_bounded) as has_bounds, bool_or(is_bounded and is_stock_s_own) as overrides_names
    from strata
    group by all
),

named as (
    select
        efforts.* replace (coalesce(spelling, stratum) as stratum),
        spelling is not null as is_listed,
        coalesce(has_bounds and (overrides_names or spelling is null), false) as goes_by_bounds,
        (efforts.stock, efforts.survey) in (select (stock, survey) from strata) as is_stratified
    from efforts
    left join designs using (stock, survey, year)
    left join (select {{ survey_year() }}, lower(stratum) as name, min(stratum) as spelling from strata group by all)
        as known
        on known.stock = efforts.stock and known.survey = efforts.survey and known.year = efforts.year
        and name = lower(stratum)
),

edges as (
    select load_id, source_line, least(here, next) as south, greatest(here, next) as north
    from (
        select
            load_id, source_line, {latitude: latitude, longitude: longitude} as here,
            lead(here) over (partition by load_id, source_line, ring order by vertex) as next
        from {{ source('raw', 'stratum_vertices') }}
        semi join strata using (load_id, source_line)
    )
    where next is not null
),

-- A point is inside if a line due east from it crosses an odd number of edges.
inside as (
    select load_id, source_line, latitude, longitude, true as is_inside
    from (select distinct latitude, longitude from named where goes_by_bounds)
    inner join (select *, south.latitude as lowest, north.latitude as highest from edges)
        on latitude >= lowest and latitude < highest
    where longitude < south.longitude + (north.longitude - south.longitude) * (latitude - lowest) / (highest - lowest)
    group by all
    having count(*) % 2 = 1
),

-- Null where a bound needs a depth or a position that the haul lacks.
tested as (
    select
        named.stock, named.survey, named.year, kind, named.load_id, named.source_line, strata.stratum,
        {% for name in ['depth_m', 'latitude', 'longitude'] %}
        (min_{{ name }} is null or named.{{ name }} >= min_{{ name }})
            and (max_{{ name }} is null or named.{{ name }} < max_{{ name }}) and
        {% endfor %}
        (not has_outline or if(named.latitude + named.longitude is null, null, is_inside is not null)) as is_within
    from named
    inner join (from strata where is_bounded) as strata using (stock, survey, year)
    left join inside
        on inside.load_id = strata.load_id and inside.source_line = strata.source_line
        and inside.latitude = named.latitude and inside.longitude = named.longitude
    where goes_by_bounds
),

found as (
    select
        {{ survey_year() }}, kind, load_id, source_line,
        coalesce(list(distinct stratum order by stratum) filter (is_within), []) as within,
        bool_and(coalesce(not is_within, false)) as is_outside
    from tested
    group by all
),

placed as (
    select
        named.* replace (if(goes_by_bounds, within[1], stratum) as stratum),
        coalesce(within, []) as within,
        coalesce(is_outside, false) as is_outside,
        (settings -> 'strata')::varchar[] as chosen
    from named
    left join found using (stock, survey, year, kind, load_id, source_line)
),

choices as (
    select *, {{ is_among('stratum', 'chosen') }} as is_chosen
    from (select distinct stratum, chosen from placed where stratum is not null and chosen is not null)
)

select
    {{ survey_year() }},
    kind,
    effort_id,
    if(is_stratified, stratum, 'all') as stratum,
    stratum as named_stratum,
    is_stratified,
    is_stratified and not goes_by_bounds and stratum is not null and not is_listed as is_in_unlisted_stratum,
    len(within) > 1 as is_in_two_strata,
    not is_outside and coalesce(is_chosen, true) as is_in_stock,
    valid,
    latitude,
    longitude,
    load_id,
    source_line
from placed
left join choices using (stratum, chosen)
