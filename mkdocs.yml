site_name: Cellpace
site_dir: build/site
strict: true
use_directory_urls: false # So that the site opens from disk.
exclude_docs: hooks.py
hooks: [docs/hooks.py]

theme:
  name: material
  font: false # The theme would fetch its fonts from the internet.
  features: [navigation.tabs, navigation.indexes, content.code.copy]

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - awesome-nav # A new page joins the navigation by itself. Each folder's .nav.yml says what leads.
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            separate_signature: true
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
