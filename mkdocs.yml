site_name: l0path
site_description: Sparse least squares with an l0 penalty, for every penalty at once
site_dir: build/site
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
  templates/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
not_in_nav: source/

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - admonition
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/templates
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start: index.md
  - Gallery: examples.md
  - Guide:
      - signals.md
      - peaks.md
      - model.md
      - Searches and results: api.md
      - Which search, how many atoms: choosing.md
      - How sure, classes, counts, bounds: regression.md
      - Groups, complex data, sums: models.md
      - dictionaries.md
      - coming-from.md
      - cpp.md
  - Details:
      - Reference: reference.md
      - limits.md
      - performance.md
      - Mathematics: mathematics.md
      - study.md
      - study-tables.md
      - Changes: changelog.md
  - For maintainers:
      - architecture.md
      - releasing.md
