models:
  - name: relative_selectivity
    description: >-
      The selectivity at age of a mix of meshes, over the lengths at age before selection. One row
      for each stock, component, survey, year and age, in the years that have a mix. The columns
      from `method` on describe the year's own fish, and are null where it has none.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, year, age]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The survey; null for the commercial catch."}
      - {name: year, description: "The year."}
      - {name: age, description: "The age. The stock's last is the plus group."}
      - {name: relative_selectivity, description: "The mix-weighted sum of the meshes' selectivities at this age."}
      - {name: basis, description: "`own_year` or `nearest_year`; or with no value, `no_fish` or `unusable_mix`."}
      - {name: source_years, description: "The years whose lengths at age are used."}
      - {name: is_pooled, description: "Whether those fish have no component, and serve them all."}
      - {name: method, description: "`lengths` if length frequencies give the sizes, else `fish`."}
      - {name: is_split_by_key, description: "Whether some fish took their component from the key."}
      - {name: fish_used, description: "The sampled fish of this age that count."}
      - {name: fish_left_out, description: "Those at a selectivity of zero, or at most `least_selectivity`."}
      - {name: uncorrected, description: "The mean selectivity over the fish as caught, for comparison."}
      - {name: outside_share, description: "The share of the numbers before selection that lies beyond the ends of a curve."}
      - {name: unkeyed_share, description: "The share of them that took its age from another length class."}
      - {name: heaviest_share, description: "The largest share of them that one fish makes."}
      - {name: heaviest_length_mm, description: "The length of that fish."}
      - {name: heaviest_selectivity, description: "The mix's selectivity at that length."}

  - name: mesh_fits
    description: >-
      Selectivity curves fitted to the catches of experimental nets. One row for each stock and
      shape.
    data_tests:
      - grain: {arguments: {columns: [stock, shape]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: shape, description: "`normal-location`, `normal-scale`, `gamma` or `lognormal`."}
      - {name: has_peak, description: "Whether the fit converged to a curve with a peak."}
      - {name: is_used, description: "Whether it gives the curves: the shape that the stock file names, or else that of least deviance."}
      - {name: modal_ratio, description: "The length at the peak over the size of the mesh."}
      - {name: modal_ratio_se, description: "Its standard error."}
      - {name: spread, description: "The shape's other parameter: an sd in mm, an sd of length over mesh, a gamma's scale, or an sd of the log length."}
      - {name: spread_se, description: "Its standard error."}
      - {name: deviance, description: "The deviance."}
      - {name: freedom, description: "Its degrees of freedom."}
      - {name: dispersion, description: "The factor, 1 or more, that the variances are multiplied by."}
      - {name: fish, description: "The fish that were fitted."}
      - {name: meshes, description: "The number of mesh sizes."}
      - {name: fishing_power, description: "`equal`, or `mesh` for peaks in proportion to the mesh."}

  - name: mesh_curves
    description: >-
      The selectivity curves that are used. One row for each stock, mesh_mm and length_mm.
    columns:
      - {name: stock, description: "The stock."}
      - {name: mesh_mm, description: "The size of the mesh, in mm."}
      - {name: length_mm, description: "The length of a fresh fish, in mm."}
      - {name: selectivity, description: "The mesh's relative selectivity at that length."}
      - {name: origin, description: "`loaded` or `fitted`."}

unit_tests:
  - name: relative_selectivity_at_the_ends_of_a_curve
    description: >-
      A fish at a selectivity of zero is left out, one between two points is interpolated, and one
      beyond the last keeps its value. So 1 / 0.25 + 2 / 0.5 = 8 fish met the net, and 3 were caught.
    model: relative_selectivity
    given:
      - input: ref('stg_mesh_targets')
        format: sql
        rows: >-
          select 's' as stock, '' as target, ['all'] as components, 4 as youngest_age, 4 as oldest_age,
          null::double as least_selectivity
      - input: ref('int_mesh_mixes')
        format: sql
        rows: >-
          select 's' as stock, '' as target, null::varchar as survey, 'all' as component, 2000 as year,
          60::double as mesh_mm, 1::double as weight, true as is_usable
      - input: ref('mesh_curves')
        format: csv
        rows: |
          stock,mesh_mm,length_mm,selectivity
          s,60,200,0
          s,60,300,0.5
      - input: ref('int_mesh_lengths')
        format: sql
        rows: >-
          select 's' as stock, '' as target, 'all' as component, 2000 as year, 4 as age, 'lengths' as method,
          false as is_shared, true as is_keyed, length_mm::double as length_mm, fish::double as fish
          from (values (200, 1), (250, 1), (350, 2)) as given(length_mm, fish)
    expect:
      rows:
        - {age: 4, relative_selectivity: 0.375, fish_used: 3, fish_left_out: 1, outside_share: 0.5}
