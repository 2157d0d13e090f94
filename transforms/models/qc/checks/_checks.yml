models:
  - name: check_impossible_values
    description: >-
      Values of matrices and series that cannot be true, and zero weights that may not be.

  - name: check_landings
    description: >-
      Negative, future and repeated landings.

  - name: check_duplicates
    description: >-
      Cells given more than once.

  - name: check_gaps
    description: >-
      Missing years and ages.

  - name: check_ages
    description: >-
      Ages that do not fit the stock's range or plus group.

  - name: check_weights
    description: >-
      Weights far out of line with their age and cohort.

  - name: check_totals
    description: >-
      Catches that disagree with the landings, and proportions over one.

  - name: check_settings
    description: >-
      Data that the stock file does not account for.

  - name: check_fish
    description: >-
      Impossible fish, likely unit mistakes and length-weight outliers.

  - name: check_samples
    description: >-
      Samples that lack a conversion or a component, or that stand twice.

  - name: check_sampling
    description: >-
      Landings that samples cover thinly or not at all.

  - name: check_biology
    description: >-
      Ogives that cannot be fitted, and weights that are filled in.

  - name: check_survey_rows
    description: >-
      Impossible and repeated sets, intervals, tows and strata.

  - name: check_strata
    description: >-
      Strata with no area, no effort or a single unit.

  - name: check_trawl
    description: >-
      Sets that dominate a year, or lack a catch or a sample.

  - name: check_acoustic
    description: >-
      What an acoustic survey lacks for its index.

  - name: check_eggs
    description: >-
      Tows with an odd volume, depth or temperature, and missed stations.

  - name: check_ctd
    description: >-
      Casts with no position, time zone or surface layer.

  - name: check_survey_samples
    description: >-
      Survey samples that match no stratum or set, look too short, or lack ages.

  - name: check_meshes
    description: >-
      Faults of selectivity curves and mesh mixes, and selectivities at age that rest on little.
