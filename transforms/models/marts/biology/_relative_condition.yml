models:
  - name: relative_condition
    description: >-
      Each valid fish of the stocks that have a monthly_condition table, against one regression of log
      weight on log length for its component. One row for each load_id and source_line. A release holds
      those that are not left out.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component; null if not assigned."}
      - {name: year, description: "The year."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: set_label, description: "The sample's id and labels, which tell the sets of a month apart."}
      - {name: count, description: "The number of fish that the row stands for."}
      - {name: length_mm, description: "The fresh length of the stock's usual type, in mm."}
      - {name: weight_type, description: "The stock's choice of weight: `gutted`, `somatic` or `whole`."}
      - {name: body_g, description: "That weight, in g."}
      - {name: usual_g, description: "The regression's weight for the length, in g."}
      - {name: relative_condition, description: "The weight over the usual one."}
      - {name: left_out, description: "The first filter that it fails, if any."}
      - {name: load_id, description: "The load behind the row."}
      - {name: source_line, description: "The line of that load's file."}
