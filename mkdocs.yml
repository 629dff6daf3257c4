# Zensical builds the manual from this file: run `make docs`.
site_name: inventory-gym
site_description: Gymnasium environments for inventory and queueing systems, with exact oracles
use_directory_urls: false # so that site/index.html works without a server

theme:
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

exclude_docs: |
  *.py
  __pycache__/

extra:
  polyfills: [theme/iframe-worker.js]
extra_css: [theme/manual.css]

markdown_extensions:
  - docs.theme.mathml:MathML
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - offline
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - index.md
  - concepts.md
  - Environments:
      - environments/index.md
      - Lost sales: environments/lost-sales.md
      - Random capacity: environments/random-capacity.md
      - Make-to-stock queue: environments/queue.md
      - Lead times: environments/lead-time.md
      - Capacity with lost sales: environments/capacity-lost-sales.md
      - Seasonal demand: environments/seasonal.md
      - Perishable stock: environments/perishable.md
      - Dual sourcing: environments/dual-sourcing.md
      - Pricing: environments/pricing.md
      - Assortment: environments/assortment.md
      - own-system.md
      - watch-and-play.md
  - Agents:
      - agents/index.md
      - agents/built-in.md
      - rl.md
  - Benchmarking:
      - score.md
      - families.md
      - results.md
      - suites.md
      - your-data.md
      - data-files.md
  - Findings:
      - leaderboard.md
      - claims.md
      - tables.md
      - speed.md
  - Course:
      - course/index.md
      - course/game.md
      - course/1-newsvendor.md
      - course/2-censoring.md
      - course/3-ddm.md
      - course/4-random-capacity.md
      - course/5-queue.md
      - course/6-fair-comparison.md
      - course/7-unseen-instances.md
      - course/teachers/index.md
      - course/teachers/solutions.md
  - Reference:
      - api.md
      - file-formats.md
      - references.md
      - architecture.md
