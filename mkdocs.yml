site_name: conepop
site_dir: build/site
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
hooks: [docs/pages.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight: { noclasses: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            docstring_options: { warn_missing_types: false }
nav:
  - Home: index.md
  - Learn:
      - tutorial.md
      - parameters.md
      - forall.md
      - gallery.md
  - Use:
      - modelling.md
      - optimize.md
      - proofs.md
      - cones.md
      - functions.md
      - relaxations.md
      - command-line.md
      - formats.md
      - batches.md
      - pipelines.md
      - solver.md
  - Look up:
      - api.md
      - certificates.md
      - theory.md
      - performance.md
      - instances.md
      - platforms.md
      - architecture.md
      - contributing.md
