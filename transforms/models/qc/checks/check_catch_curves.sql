-- Finds selectivities of the stock file that correct no catch curve.
select
    stock,
    given ->> 'survey' as survey,
    given ->> 'component' as component,
    {{ finding('unused_selectivity', 'warning') }},
    concat(
        'Under catch_curves, the selectivity of ', concat_ws(' ', component, coalesce(survey, 'catch')),
        ' corrects nothing. Check its survey, component and ages.'
    ) as message,
    load_id
from (select stock, load_id, unnest((settings -> '$.catch_curves.selectivity')::json[]) as given
      from {{ ref('stg_stocks') }}) as wanted
anti join {{ ref('corrected_catch_curves') }} as made
    on made.stock = wanted.stock and {{ mesh_target('made.survey') }} = {{ mesh_target("given ->> 'survey'") }}
    and made.component = coalesce(given ->> 'component', made.component)
