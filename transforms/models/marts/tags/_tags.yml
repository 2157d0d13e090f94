models:
  - name: tag_releases
    description: >-
      Each tagged fish, with its age and the part of the year that was left. One row for each load_id and
      source_line. A release of the stock holds those that are not left out.
    columns:
      - &stock {name: stock, description: "The stock."}
      - {name: tag_id, description: "The fish's first tag."}
      - &second {name: second_tag_id, description: "The second tag on the row, if any."}
      - {name: component, description: "The spawning component; `all` if not assigned."}
      - &year {name: year, description: "The year."}
      - &month {name: month, description: "The month, 1 to 12, if known."}
      - &date {name: date, description: "The day, if known."}
      - {name: area, description: "Where it was released, after grouping; `unknown` if not given."}
      - {name: experiment, description: "Its batch within the year; if none was given, its area and month."}
      - {name: reward, description: "`low` or `high`."}
      - {name: tags, description: "How many tags it went out with, 1 or 2."}
      - {name: length_mm, description: "Its length, in mm."}
      - {name: age, description: "Its age in that year, up to the plus group."}
      - {name: age_from, description: "`given`; or from its length, by the stock's `growth` curve or its aged `samples`."}
      - {name: year_left, description: "The share of the year that was left."}
      - {name: fishing_left, description: "That of the year's landings; null if most have no month."}
      - &left_out {name: left_out, description: "Why no release holds the row, if none does."}
      - &load_id {name: load_id, description: "The load behind the row."}
      - &source_line {name: source_line, description: "The line of that load's file."}

  - name: tag_recaptures
    description: >-
      Each reported recapture, matched to its fish. One row for each load_id and source_line. A release of the
      stock holds those that are not left out, which is at most one for a fish.
    data_tests:
      - grain: {arguments: {columns: [stock, tag_id]}, config: {where: "left_out is null"}}
    columns:
      - *stock
      - {name: tag_id, description: "The fish's first tag at release; the row's own if no release matches."}
      - {name: returned_tag_id, description: "The first tag on the row."}
      - *second
      - *year
      - *month
      - *date
      - {name: area, description: "Where it was caught, as loaded."}
      - {name: released_on, description: "The day of its release, or the month or year if no more is known."}
      - {name: tags, description: "How many of its tags came back at its last capture, 1 or 2."}
      - *left_out
      - *load_id
      - *source_line
