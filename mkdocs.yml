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
  - Using it: [guide.md, files.md, shocks.md, elsewhere.md, report.md, gallery.md, from-r.md]
  - Methods: [measures.md, bands.md, claims.md, coverage.md, models.md, mathematics.md, limits.md]
  - Notebooks:
      - notebooks/1-first-study.ipynb
      - notebooks/2-rolling-bands.ipynb
      - notebooks/3-optimality-and-gradients.ipynb
      - notebooks/4-why-ordering-matters.ipynb
      - notebooks/5-the-franc.ipynb
  - Reference: [api.md, performance.md, gpu.md, formats.md, architecture.md]
