site_name: routeproof
site_description: Vehicle routing with checked plans and proven bounds
use_directory_urls: false  # so that the site opens from a disk too
extra_css: [site.css]
hooks: [.ci/site_hooks.py]

theme:
  name: material
  font: false  # web fonts would come from another host
  features: [navigation.footer, navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 2
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}

nav:
  - Start: index.md
  - Tutorials:
      - From a spreadsheet to driver sheets: driver-sheets.md
      - What if: what-if.md
      - Prove an optimum: optimum.md
      - A table of gaps: gaps.md
      - Your own algorithm: own-algorithm.md
      - Your own constraints: model.md
  - Guides:
      - Spreadsheets: spreadsheets.md
      - Street maps: streets.md
      - Planning again: planning.md
      - Outputs: outputs.md
      - The server: server.md
      - From Python: python.md
      - Benchmarks and studies: experiments.md
      - Other solvers: other-solvers.md
  - Problems:
      - Capacitated routing: cvrp.md
      - Real fleets: vrp.md
      - Stochastic demands: vrpsd.md
      - Location-routing: lrp.md
      - Two echelons: lrp2e.md
      - Relief dispatch: relief.md
  - Reference:
      - Commands: commands.md
      - Python API: api.md
      - Formats: formats.md
      - VROOM's format: vroom.md
      - Methods: methods.md
      - Proofs: proofs.md
      - Certificates: certificates.md
      - Performance: performance.md
      - The sources' experiments: sources.md
      - Limits: limits.md
  - Development:
      - Contributing: contributing.md
      - Extending: extending.md
