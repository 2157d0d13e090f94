{% set keyed = "list_transform((%s)::varchar[], lambda code: " ~ species_key('code') ~ ")" %}

with stocks as (select stock, settings from {{ ref('stg_stocks') }}),

shared as (
    select survey as shared_survey from {{ ref('stg_hauls') }} where valid
    union
    select survey from {{ ref('stg_intervals') }} where valid
),

codes as (
    select distinct
        survey as shared_survey,
        found_in = 'backscatter' as is_echo,
        species,
        {{ species_key('species') }} as accepted,
        {{ species_key('species_as_recorded') }} as recorded
    from {{ ref('int_survey_species') }}
),

synonyms as (select distinct accepted, recorded from codes where recorded != accepted),

offered as (
    select
        stocks.stock,
        coalesce(named.survey, shared_survey) as survey,
        shared_survey,
        named.survey is not null as is_named,
        named.settings,
        {{ keyed % "coalesce(named.settings -> 'species', stocks.settings -> 'species')" }} as given,
        {{ keyed % "named.settings -> 'acoustic_categories'" }} as given_categories
    from stocks
    cross join shared
    left join {{ ref('stg_survey_settings') }} as named
        on named.stock = stocks.stock and lower(named.survey) = lower(shared_survey)
    where len(given) > 0
),

-- Any one of a species' codes stands for all those that some file pairs with it.
accepted_codes as (
    select distinct stock, survey, shared_survey, coalesce(synonyms.accepted, code) as code
    from (select stock, survey, shared_survey, unnest(given) as code from offered)
    left join synonyms on recorded = code
),

all_codes as (
    select * from accepted_codes
    union
    select stock, survey, shared_survey, recorded from accepted_codes inner join synonyms on accepted = code
),

matched as (
    select stock, survey, list(distinct species order by species) as species
    from all_codes
    inner join codes using (shared_survey)
    where accepted = code and not is_echo
    group by all
),

echoes as (
    select stock, survey, list(distinct species order by species) as categories
    from offered
    inner join codes using (shared_survey)
    where is_echo and list_contains(coalesce(given_categories, given), accepted)
    group by all
)

-- A stock takes the surveys that its file names; if it names none, all that found its species.
select stock, survey, shared_survey, settings, coalesce(species, []) as species, coalesce(categories, []) as categories
from offered
left join matched using (stock, survey)
left join echoes using (stock, survey)
qualify is_named or (not bool_or(is_named) over (partition by stock)
    and coalesce(matched.species, echoes.categories) is not null)
