site_name: nps-pandas
site_description: Net Promoter Scores with intervals you can trust, one call away in pandas
strict: true
exclude_docs: |
  scripts/
  requirements.txt
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site loads nothing from the network
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
  palette:
    primary: blue grey
    accent: blue
extra:
  generator: false
extra_css:
  - style.css

hooks:
  - docs/scripts/hooks.py
markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 2
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            extensions:
              - docs/scripts/docstrings.py
            filters: ["!^_"]
            separate_signature: true
            line_length: 80
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Guides:
      - guides/score-and-margin-of-error.md
      - guides/is-the-gap-real.md
      - guides/has-it-moved.md
      - guides/why.md
      - guides/what-do-they-say.md
      - guides/who-is-really-first.md
      - guides/did-the-right-people-answer.md
      - guides/banner-tables.md
      - guides/enps-anonymously.md
      - guides/warehouse.md
      - guides/report.md
  - Gallery: gallery.md
  - Reference:
      - Your data:
          - reference/files.md
          - reference/workbooks-spss-parquet.md
          - reference/ratings.md
          - reference/pandas.md
          - reference/engines.md
      - Output:
          - reference/plots-and-reports.md
          - reference/command-line.md
          - reference/flags.md
      - Methods:
          - reference/methods.md
          - reference/better-intervals.md
          - reference/sample-design.md
          - reference/comparisons.md
          - reference/time.md
          - reference/ranking.md
          - reference/drivers.md
          - reference/themes.md
          - reference/representation.md
          - reference/suppression.md
      - Evidence:
          - reference/error-rates.md
          - reference/coverage.md
          - reference/paper.md
          - reference/speed.md
      - Look-up:
          - reference/glossary.md
          - reference/coming-from-r.md
          - reference/bibliography.md
  - API:
      - api.md
      - api/options.md
      - api/scores.md
      - api/comparisons.md
      - api/time.md
      - api/reasons.md
      - api/who-answered.md
      - api/tables.md
      - api/plots-and-reports.md
      - api/estimators.md
      - api/functions.md
      - api/coverage.md
      - api/errors.md
