models:
  - name: int_mesh_mixes
    description: >-
      The mixes as given, with weights that add up to 1. One row for each stock, target,
      component, year and mesh.

  - name: int_mesh_samples
    description: >-
      The measurements of each target's source, survey and areas, marking those of its gears.

  - name: int_mesh_lengths
    description: >-
      The lengths at age in each target's samples, before any correction. One row for each stock,
      target, component, year, age, length_mm and method.
    columns:
      - {name: stock, description: "The stock."}
      - {name: target, description: "The survey in lower case; empty for the commercial catch."}
      - {name: component, description: "The component; `all` if no fish of the year has one."}
      - {name: year, description: "The year."}
      - {name: age, description: "The age, with older fish in the plus group; null if there is no key."}
      - {name: length_mm, description: "The fresh length, in mm."}
      - {name: method, description: "`lengths` or `fish`: the kind of sample that gives the sizes."}
      - {name: fish, description: "The number of fish."}
      - {name: is_shared, description: "Whether the key gave them their component."}
      - {name: is_keyed, description: "Whether their own length class has aged fish."}

  - name: int_panel_catches
    description: >-
      The catch of each mesh at each length that its gang caught, zeros included. One row for each
      stock, length_in_gang and mesh.
    columns:
      - {name: stock, description: "The stock."}
      - {name: gang, description: "A key of the panels that were fished together."}
      - {name: length_in_gang, description: "A hash of the gang and the length."}
      - {name: length_mm, description: "The length, in mm."}
      - {name: mesh_mm, description: "The size of the mesh, in mm."}
      - {name: exposure, description: "The mesh's effort times its fishing power."}
      - {name: fish, description: "The fish of that length that it caught."}
      - {name: fish_of_length, description: "Those that the whole gang caught."}
