{{ config(meta={'whole': true, 'widens_scope': true}) }}

{{ offers('series') }}
