site_name: scojax
strict: true
use_directory_urls: false  # so that the site opens from disk
hooks: [scripts/manual.py]
validation: { anchors: warn, omitted_files: warn, unrecognized_links: warn }
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true }
plugins:
  - search
  - mkdocs-jupyter: { include: ["*.ipynb"], include_requirejs: false, cache: false }
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/docstrings.py]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_", "!^(fit|fit_weighted|fit_from|fewest_rows|rows_used)$"]
            members_order: source
nav:
  - Home: index.md
  - How do I start?: [guide.md, files.md, from-r.md]
  - Which model?: [checks.md, models.md, elsewhere.md]
  - What does it say?: [measures.md, shocks.md, claims.md]
  - How sure is it?: [bands.md, coverage.md, limits.md]
  - What can I show?: [report.md, gallery.md]
  - Code of my own: [own-code.md]
  - Notebooks:
      - notebooks/1-first-study.ipynb
      - notebooks/2-rolling-bands.ipynb
      - notebooks/3-optimality-and-gradients.ipynb
      - notebooks/4-why-ordering-matters.ipynb
      - notebooks/5-the-franc.ipynb
      - notebooks/6-a-whole-paper.ipynb
      - notebooks/7-your-own-code.ipynb
  - Reference: [api.md, performance.md, gpu.md, mathematics.md, formats.md, architecture.md]
