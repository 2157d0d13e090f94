models:
  - name: stg_tags
    description: >-
      The releases and recaptures of tagged fish that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: event, description: "`release` or `recapture`."}
      - {name: tag_id, description: "The number on the tag."}
      - {name: second_tag_id, description: "That on a second tag, if the fish had one at this event."}
      - {name: year, description: "The year."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: date, description: "The day, if known."}
      - {name: area, description: "The area."}
      - {name: component, description: "The spawning component; `all` if not assigned."}
      - {name: experiment, description: "The batch that the fish was released in."}
      - {name: reward, description: "`low` or `high`."}
      - {name: length_mm, description: "The length, of the stock's usual type, in mm."}
      - {name: age, description: "The age, if known."}
      - {name: plus_group, description: "Whether the age means that age or older."}
      - {name: put_back, description: "Whether a recaptured fish went back alive, with its tags on."}
