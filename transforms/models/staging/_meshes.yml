models:
  - name: stg_mesh_selectivity
    description: >-
      The points of selectivity curves that are neither replaced nor retracted.
    columns:
      - &load_id {name: load_id, description: "The load that brought the row."}
      - &source_line {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - &source_column {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - &stock {name: stock, description: "The stock."}
      - &mesh_mm {name: mesh_mm, description: "The size of the mesh, to a thousandth of a mm."}
      - {name: length_mm, description: "The length of a fresh fish, of the stock's usual type, in mm."}
      - {name: selectivity, description: "The mesh's relative selectivity at that length."}
      - {name: given_mesh_mm, description: "The size of the mesh before rounding."}

  - name: stg_mesh_mix
    description: >-
      The rows of mesh mixes that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - {name: component, description: "The component or region; `all` for every one that has no mix of its own."}
      - {name: survey, description: "The survey; null for the commercial catch."}
      - {name: year, description: "The year; null for every year that has no mix of its own."}
      - *mesh_mm
      - {name: share, description: "The share of the nets that have this mesh."}
      - {name: nets, description: "Or else the number of nets, or of equal panels, that have it."}

  - name: stg_mesh_targets
    description: >-
      The settings under `mesh_selectivity`, with their defaults. One row for each stock and
      target, which is the commercial catch or a survey.

  - name: stg_mesh_catches
    description: >-
      The catches of experimental gillnets that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The programme that fished the nets."}
      - {name: year, description: "The year."}
      - {name: set_id, description: "The set."}
      - {name: mesh_mm, description: "The size of the mesh, to a thousandth of a mm."}
      - {name: length_mm, description: "The length, or the middle of its class, in mm."}
      - {name: count, description: "The number of fish."}
      - {name: effort, description: "The mesh's effort in the set."}
