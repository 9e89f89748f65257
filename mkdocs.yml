site_name: petrisis
site_description: Stochastic Petri nets for safety-instrumented systems
# Pages link to each other by file name, so the site can be opened without a server.
use_directory_urls: false

theme:
  name: material
  font: false # Web fonts would be loaded from another host.
  features: [navigation.sections, navigation.footer, content.code.copy]

hooks: [tools/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Gallery: models/README.md
  - upgrading.md
  - Guides:
      - guides/safety-function.md
      - guides/verdicts.md
      - guides/improving-a-function.md
      - guides/registers.md
      - guides/report.md
      - guides/koon.md
      - guides/mission-time.md
      - guides/systems.md
      - guides/open-psa.md
      - guides/coloured-nets.md
      - guides/simulating.md
      - guides/solving.md
      - guides/explaining.md
      - guides/sweeps.md
      - guides/diagrams-and-plots.md
      - guides/token-game.md
      - guides/notebooks.md
  - Reference:
      - firing-rules.md
      - expressions.md
      - python.md
      - api.md
      - command-line.md
      - files.md
      - other-tools.md
      - limits.md
  - Background:
      - validation.md
      - tests/data/README.md
      - paper-tables.md
      - performance.md
      - architecture.md
