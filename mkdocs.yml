site_name: lsgo-adapters
site_description: Black-box optimisation with hundreds to thousands of variables
# The site can then be read from disk, with no server.
use_directory_urls: false
hooks: [docs/hooks.py]
watch: [README.md, CONTRIBUTING.md, lsgo_adapters]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 2
            show_root_heading: true
            show_source: false
            show_bases: false
            group_by_category: false
            separate_signature: true
            merge_init_into_class: true
            # The command line and pymoo call these; users do not.
            filters: ["!^_", "!^(files|parse|infill|advance)$"]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Paths start at the repository's root: see docs/hooks.py.
not_in_nav: /comparisons/
nav:
  - Home: README.md
  - Solving:
      - docs/api.md
      - docs/problem.md
      - docs/constraints.md
      - docs/outputs.md
      - docs/fronts.md
      - docs/derivatives.md
      - docs/choosing.md
      - docs/workers.md
      - docs/long-runs.md
      - docs/cli.md
      - docs/tables.md
  - Examples:
      - docs/examples/constrained_design.md
      - docs/examples/trade_off.md
      - docs/examples/calibration.md
      - docs/examples/outside_program.md
      - docs/examples/own_algorithm.md
      - docs/example-digits.md
  - Hosts:
      - docs/hosts/pymoo.md
      - docs/hosts/deap.md
      - docs/hosts/nevergrad.md
      - docs/hosts/scipy.md
  - Methods:
      - docs/methods/auto.md
      - docs/methods/shade-ils.md
      - docs/methods/differential-evolution.md
      - docs/methods/local-search.md
      - docs/methods/trust-region.md
      - docs/methods/cma-es.md
      - docs/methods/lm-ma-es.md
      - docs/methods/grouping.md
      - docs/methods/hybrids.md
      - docs/methods/grsa.md
  - Comparing:
      - docs/comparisons.md
      - docs/reports.md
      - docs/benchmarks.md
      - docs/performance.md
  - Reference:
      - docs/reference.md
      - docs/formats/runs.md
      - docs/formats/log.md
      - docs/formats/checkpoint.md
      - docs/formats/decomposition.md
  - Contributing:
      - CONTRIBUTING.md
      - docs/architecture.md
      - docs/adding-a-method.md
