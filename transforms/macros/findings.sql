{# The columns that a check may give, with their types. #}
{% macro finding_columns() -%}
    {{ return({
        'stock': 'varchar', 'severity': 'varchar', 'component': 'varchar', 'quantity': 'varchar',
        'survey': 'varchar', 'year': 'integer', 'age': 'integer', 'value': 'double', 'message': 'varchar',
        'load_id': 'integer', 'source_line': 'integer',
    }) }}
{%- endmacro %}

{# The results of checks, each once, with its id and its file. #}
{% macro identified_findings(results) -%}
    select
        -- The id follows the fault and not its file: a waiver outlasts a reload, and lapses when
        -- the value changes.
        left(sha256(to_json([
            stock, check_name, component, quantity, survey, year::varchar, age::varchar, detail,
            printf('%.9g', value)
        ])), 10) as finding_id,
        stock,
        check_name,
        severity,
        component,
        quantity,
        survey,
        year::integer as year,
        age::integer as age,
        value,
        message,
        load_id,
        file_name,
        source_line,
        sheet
    from {{ results }}
    left join (select load_id, file_name, json_extract_string(options, '$.sheet') as sheet from meta.loads)
        using (load_id)
    qualify row_number() over (partition by finding_id order by load_id, source_line) = 1
    order by stock, severity, check_name, component, quantity, survey, year, age
{%- endmacro %}
