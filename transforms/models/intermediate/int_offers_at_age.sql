{{ config(meta={'whole': true, 'widens_scope': true}) }}

{{ offers('at_age') }}
