site_name: gtc-neo4j
site_description: Game-theoretic centrality for Neo4j
use_directory_urls: false  # so that the site also opens from a folder
theme: { name: readthedocs, highlightjs: false }
extra_css: [site.css]
hooks: [scripts/manual.py]
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
nav:
  - index.md
  - Getting started: [movies.md, by-hand.md, choosing.md, glossary.md]
  - Guides:
      [influence.md, placing.md, traffic.md, attack-paths.md, what-breaks.md, ownership.md, fresh.md]
  - Reference:
      - cli.md
      - library.md
      - api.md
      - definitions.md
      - deciding.md
      - neo4j.md
      - files.md
      - report.md
      - scheduling.md
      - changes.md
      - operating.md
      - mcnets.md
      - limits.md
      - performance.md
      - stored-format.md
      - upgrading.md
      - architecture.md
      - contributing.md
