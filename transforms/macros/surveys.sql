{% macro survey_year() -%}
    stock, survey, year
{%- endmacro %}

{# The columns that name one year of a survey, or of a mesh mix, for one component. #}
{% macro component_survey_year() -%}
    stock, component, survey, year
{%- endmacro %}

{# The columns of a survey's estimates of abundance and biomass. #}
{% macro survey_estimates() -%}
    numbers_thousands, numbers_se_thousands, biomass_t, biomass_se_t
{%- endmacro %}

{% macro nasc_per_sa() -%}
    (4 * pi() * 1852 ^ 2)
{%- endmacro %}

{# A stratum with one set or transect has no variance of its own. It takes the mean relative
   variance of one unit in the strata that have several; with none such, it stays unknown. #}
{% macro or_borrowed_variance(variance, estimate, units, among) -%}
    coalesce(
        {{ variance }},
        {{ estimate }} ^ 2 * avg({{ units }} * {{ variance }} / nullif({{ estimate }} ^ 2, 0))
            over (partition by {{ among }})
    )
{%- endmacro %}

{# A sum that is unknown if any of its terms is, where SQL's would skip them. #}
{% macro whole_sum(value, where='true') -%}
    case when bool_and({{ value }} is not null) filter ({{ where }})
        then fsum({{ value }}) filter ({{ where }}) end
{%- endmacro %}

{# Shares out the fish of the CTE `rows` that lack `attribute`, by what the fish of their length
   class in the CTE `known` have. It looks in their own key_stratum, then in the whole survey
   that year, then at the nearest classes there. With no key at all the attribute stays null. #}
{% macro share_out(rows, known, attribute, given=[]) -%}
    {% set scope = (['stock', 'survey', 'year'] + given) | join(', ') %}
    with counts as (
        select
            {{ scope }}, key_stratum, length_class_mm, {{ attribute }},
            grouping(key_stratum) = 0 as is_local,
            sum(fish) as fish
        from {{ known }}
        where {{ attribute }} is not null
        group by {{ scope }}, length_class_mm, {{ attribute }}, rollup (key_stratum)
    ),

    keys as (
        select
            {{ scope }}, is_local, key_stratum as source_stratum, length_class_mm as source_class_mm, {{ attribute }},
            fish / sum(fish) over (partition by {{ scope }}, is_local, key_stratum, length_class_mm) as share
        from counts
    ),

    nearest as (
        select {{ scope }}, key_stratum, length_class_mm, {{ attribute }} as assigned, share
        from (select distinct {{ scope }}, key_stratum, length_class_mm from {{ rows }} where {{ attribute }} is null)
        inner join keys using ({{ scope }})
        where not is_local or (source_stratum = key_stratum and source_class_mm = length_class_mm)
        qualify rank() over (
            partition by {{ scope }}, key_stratum, length_class_mm
            order by not is_local, round(abs(source_class_mm - length_class_mm), 6)
        ) = 1
    ),

    shares as (
        select * replace (share / sum(share) over (partition by {{ scope }}, key_stratum, length_class_mm) as share)
        from nearest
    )

    select * from {{ rows }} where {{ attribute }} is not null
    union all
    select lacking.* replace (assigned as {{ attribute }}, fish * coalesce(share, 1) as fish)
    from (from {{ rows }} where {{ attribute }} is null) as lacking
    left join shares using ({{ scope }}, key_stratum, length_class_mm)
{%- endmacro %}

{# The possible sea temperatures and depths. A model drops other values, and a check reports the same rows. #}
{% macro is_sea_temperature(celsius) -%}
    ({{ celsius }} between -2.5 and 40)
{%- endmacro %}

{% macro is_sea_depth(metres) -%}
    ({{ metres }} between 0 and 11000)
{%- endmacro %}

{# How long a mackerel egg stays in stage 1 at a temperature, by either published equation. #}
{% macro incubation_hours(equation, temperature) -%}
    {% set level, slope = {'lockwood': (7.759, 1.614), 'mendiola': (6.902, 1.313)}[equation] -%}
    exp({{ level }} - {{ slope }} * {{ safe_ln(temperature) }})
{%- endmacro %}

{# Whether a stratum is among the stock file's `names`, each a name or a range such as 470-495. #}
{% macro is_among(stratum, names) -%}
    (len(list_filter({{ names }}, lambda entry: {{ names_stratum('entry', stratum) }})) > 0)
{%- endmacro %}

{% macro names_stratum(entry, stratum) -%}
    {% set low, high = "trim(split_part(%s, '-', 1))" % entry, "trim(split_part(%s, '-', 2))" % entry -%}
    (lower({{ entry }}) = lower({{ stratum }}) or (len(split({{ entry }}, '-')) = 2 and coalesce(
        try_cast({{ stratum }} as double) between try_cast({{ low }} as double) and try_cast({{ high }} as double),
        -- Names make a range if they differ only in a final number, as 5Z1-5Z9 do.
        {{ stem_of(low) }} != '' and {{ stem_of(low) }} = {{ stem_of(high) }} and {{ stem_of(low) }} = {{ stem_of(stratum) }}
            and {{ number_of(stratum) }} between {{ number_of(low) }} and {{ number_of(high) }},
        false
    )))
{%- endmacro %}

{% macro stem_of(name) -%}
    regexp_replace(lower({{ name }}), '\d+$', '')
{%- endmacro %}

{% macro number_of(name) -%}
    try_cast(regexp_extract({{ name }}, '\d+$') as bigint)
{%- endmacro %}

{# The rows of a shared survey's table that are of each stock's species, under its name for the survey. #}
{% macro of_stock_species(model, codes='species') -%}
    select taken.stock, taken.survey, found.* exclude (stock, survey)
    from {{ ref(model) }} as found
    inner join (
        select stock, survey, shared_survey, unnest({{ codes }}) as code from {{ ref('int_stock_surveys') }}
    ) as taken on taken.shared_survey = found.survey and taken.code = found.species
{%- endmacro %}

{# A list, for a message: the first few, and how many more there are. #}
{% macro first_few(items, most=12) -%}
    concat(
        array_to_string(list_slice({{ items }}, 1, {{ most }}), ', '),
        if(len({{ items }}) > {{ most }}, concat(' and ', len({{ items }}) - {{ most }}, ' more'), '')
    )
{%- endmacro %}

{# Some files mark the runs between transects by name alone. #}
{% macro is_transit(transect) -%}
    regexp_full_match(lower(coalesce({{ transect }}, '')), '(transit|inter.?transect)[\W_\d]*')
{%- endmacro %}

{# The strata in a relation that have an estimate in every year of their survey. #}
{% macro common_strata(relation) -%}
    select stock, survey, stratum
    from (select distinct {{ survey_year() }}, stratum from {{ relation }} where in_index)
    inner join (select stock, survey, count(distinct year) as years from {{ relation }} where in_index group by all)
        using (stock, survey)
    group by stock, survey, stratum, years
    having count(*) = years
{%- endmacro %}

{# The columns of a trawl survey's mean catch in an hour's tow. #}
{% macro catch_rates() -%}
    numbers_per_hour, numbers_per_hour_se, kg_per_hour, kg_per_hour_se
{%- endmacro %}
