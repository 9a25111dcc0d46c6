site_name: tollplan
strict: true
theme:
  name: readthedocs
  highlightjs: false # It would be loaded from another site.
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            # Options join a function's signature and docstring when it is imported.
            force_inspection: true
            show_root_heading: true
            show_source: false
            show_signature: false
            show_bases: false
            inherited_members: true
            heading_level: 3
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false
nav:
  - index.md
  - guide.md
  - research.md
  - glossary.md
  - Reference:
      - reference/commands.md
      - reference/library.md
      - reference/inputs.md
      - reference/columns.md
      - reference/counts.md
      - reference/travellers.md
      - reference/schemes.md
      - reference/cordons.md
      - reference/appraisal.md
      - reference/studies.md
      - reference/explorer.md
      - reference/results.md
      - reference/long-runs.md
      - reference/methods.md
      - reference/benchmarks.md
      - reference/api.md
  - architecture.md
