# `make docs` builds this into site/, whose pages open from the disk and fetch nothing.
site_name: chromatree
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Home: index.md
  - Guide: guide.md
  - API: api.md
  - Command line: cli.md
  - File formats: formats.md
  - Limits and clusters: limits.md
  - Benchmarks: benchmarks.md
  - Glossary: glossary.md
  - Algorithms:
      - Overview: algorithms.md
      - algorithms/counting.md
      - algorithms/search.md
      - algorithms/listing.md
      - algorithms/estimates.md
      - algorithms/many-colors.md
      - algorithms/constraints.md
      - algorithms/ties.md
  - Development:
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 4}

hooks: [docs/hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/hooks.py:Linker]
            annotations_path: source
            docstring_style: numpy
            # tests/manual/test_docstrings.py holds the parameters to the signatures.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            line_length: 88
            show_root_heading: true
            show_root_full_path: false
            show_source: false
