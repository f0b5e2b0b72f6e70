site_name: spillrisk
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
strict: true
# The built pages also open straight from the disk.
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options: {show_source: false, show_root_toc_entry: false, show_if_no_docstring: true}

nav:
  - Start:
      - index.md
      - tutorial.md
      - commands.md
  - Write a study:
      - writing-a-study.md
      - study-file.md
      - distributions.md
      - measured-data.md
      - expressions.md
      - tables.md
  - Connect your model:
      - openfoam.md
      - fluent.md
      - flow3d.md
      - templates.md
      - exports.md
      - responses.md
  - Plan and make the runs:
      - designs.md
      - adaptive.md
      - runs.md
      - clusters.md
  - Read the answer:
      - results.md
      - findings.md
      - surrogates.md
      - methods.md
  - Use Python:
      - python.md
      - api.md
  - Built-in models:
      - spillway.md
      - pipe-network.md
      - reservoir.md
      - dam.md
  - Shipped studies:
      - studies/haraz.md
      - studies/darian.md
      - studies/column-separation.md
      - studies/hajilarchay.md
      - studies/karun4.md
      - studies/flood-record.md
      - studies/column-separation-model.md
      - studies/darian-flow3d.md
      - studies/darian-openfoam.md
      - studies/haraz-adaptive.md
      - studies/haraz-fluent.md
      - studies/haraz-openfoam.md
      - studies/haraz-published.md
  - The project:
      - benchmarks.md
      - architecture.md
      - contributing.md
      - changelog.md
