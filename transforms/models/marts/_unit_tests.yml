unit_tests:
  - name: rivard_weights_at_both_ends_of_the_ages
    description: The first age is extrapolated from next year's second, and the plus group is unchanged.
    model: rivard_weights
    given:
      - input: ref('stg_stocks')
        format: sql
        rows: select 's' as stock, 1 as first_age, 3 as last_age
      - input: ref('int_at_age_used')
        format: csv
        rows: |
          stock,component,quantity,year,age,value
          s,all,stock_weight,2000,1,4
          s,all,stock_weight,2001,2,16
          s,all,stock_weight,2001,3,30
    expect:
      rows:
        - {year: 2000, age: 1, rule: first_age, rivard_weight_kg: 2}
        - {year: 2001, age: 2, rule: cohort, rivard_weight_kg: 8}
        - {year: 2001, age: 3, rule: plus_group, rivard_weight_kg: 30}
