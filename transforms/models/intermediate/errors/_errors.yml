# A unit's pull on an estimate is its part in that estimate's error, by linearisation. Units are
# independent, so the products of their pulls on two estimates add up to the covariance.
models:
  - name: int_catch_pulls
    description: >-
      Each sampling unit's pull on the catch at age. One row for each stock, year, component, age and unit_id.
    columns:
      - &stock {name: stock, description: "The stock."}
      - &year {name: year, description: "The year."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &age {name: age, description: "The age. The stock's last age is a plus group."}
      - {name: unit_id, description: "A sample; in a pool of one sample, a set of like fish; or a lender of samples."}
      - &thousands {name: thousands, description: "Its pull on the number caught, in thousands."}
      - &tonnes {name: tonnes, description: "Its pull on the weight caught, in t."}

  - name: int_borrowing_pulls
    description: >-
      The error of giving landings the ages of other cells. One row for each stock, year, component, age and unit_id.
    columns:
      - *stock
      - *year
      - *component
      - *age
      - {name: unit_id, description: "A group of the samples that some cells borrow, such as those of one quarter."}
      - *thousands
      - *tonnes

  - name: int_catch_samples
    description: >-
      The fish of each age in each commercial sample, and the catch that they stand for.

  - name: int_set_parts
    description: >-
      Each trawl set's part of the index in numbers.

  - name: int_sample_raisings
    description: >-
      What a sampled fish stands for in an index at age. One row for each stock, survey, year, pool, stratum and sample.
    columns:
      - *stock
      - &survey {name: survey, description: "The survey, if any."}
      - *year
      - {name: pool, description: "The acoustic stratum, or the trawl sets with no sample, that it serves; null for its own set."}
      - &stratum {name: stratum, description: "The sample's stratum."}
      - &sample_id {name: sample_id, description: "The sample."}
      - {name: per_fish, description: "The numbers for each fish; for a trawl survey, in proportion to them."}

  - name: int_sample_ages
    description: >-
      The ages in each survey sample. One row for each stock, survey, year, stratum, sample, component and age.
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - *sample_id
      - *component
      - {name: age, description: "The age, with older fish in the plus group; -1 for a component that has no ages."}
      - {name: fish, description: "The number of fish."}
      - {name: weight_kg, description: "Their weight together, in kg, if known."}
      - {name: echo, description: "Their backscatter, in relative units; in a trawl survey, their number."}

  - name: int_raised_samples
    description: >-
      The numbers and biomass at age that each survey sample stands for.

  - name: int_age_clustering
    description: >-
      The intra-class correlation of the ages in a survey's samples, by year.

  - name: int_composition_pulls
    description: >-
      The pulls on an index at age through the age compositions of pooled samples.

  - name: int_set_pulls
    description: >-
      Each trawl set's pull on the index at age.

  - name: int_key_pulls
    description: >-
      The pulls on an index at age through the age-length key. One row for each stock, component, survey, year,
      age and unit.
    columns:
      - *stock
      - *component
      - *survey
      - *year
      - *age
      - {name: unit, description: "A sample, or the fish of one length class and age."}
      - {name: pull, description: "Its pull on the numbers, in the units of `int_sample_raisings`."}
      - {name: weight_pull, description: "Its pull on their biomass."}

  - name: int_index_covariances
    description: >-
      The covariances of each index at age. One row for each stock, component, survey, year, age and other_age.
    columns:
      - *stock
      - *component
      - *survey
      - *year
      - *age
      - &other_age {name: other_age, description: "The same age, or an older one."}
      - &covariance {name: covariance, description: "The covariance of the relative errors; for maturity, of the logits."}
      - {name: added, description: "What the samples add to the relative variance between transects or sets."}

  - name: int_mean_moments
    description: >-
      The sums over samples from which the errors of mean weights and condition are made.

  - name: int_mean_covariances
    description: >-
      The covariances of mean weights and condition, where an age was sampled. One row for each stock, component,
      quantity, survey, year, age and other_age.
    columns: &covariances
      - *stock
      - *component
      - {name: quantity, description: "The values that have the errors."}
      - *survey
      - *year
      - *age
      - *other_age
      - *covariance

  - name: int_maturity_pulls
    description: >-
      The pulls on the logit of maturity of the two independent parts of an ogive's error.

  - name: int_error_covariances
    description: >-
      The covariances within a year of all that is derived at age, filled cells too. One row for each stock,
      component, quantity, survey, year, age and other_age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, year, age, other_age]}}
    columns: *covariances
