site_name: fdplate
exclude_docs: "*.py"
theme:
  name: material
  font: false
  features: [navigation.sections]
markdown_extensions: [pymdownx.superfences]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            # Pydantic makes the parameters of a table from its fields.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - index.md
  - First steps:
      - first-plate.md
      - floor.md
      - paper.md
      - gallery.md
  - Tasks:
      - results.md
      - tasks.md
      - drawings.md
      - schedules.md
      - shapes.md
      - tanks.md
      - traffic.md
      - actions.md
      - design.md
      - bars.md
      - cracking.md
  - Reference:
      - signs.md
      - model-file.md
      - command.md
      - api.md
  - Theory:
      - method.md
      - errors.md
      - thick.md
      - validation.md
      - crosschecks-slabs.md
      - crosschecks-bridges.md
      - performance.md
  - development.md
