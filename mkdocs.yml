# The hook gives the site the repository's layout, so the paths under `nav` start at the repository's root.
site_name: P300 Speller
site_dir: build/site
use_directory_urls: false # so that the pages can be opened from disk too
hooks: [.ci/mkdocs_hook.py]
watch: [README.md, CONTRIBUTING.md, CHANGELOG.md, replay_data/README.md, examples]

theme:
  name: material
  font: false # the theme's fonts would come from the network
  features: [content.code.copy, navigation.sections, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # the anchors of a git host

# With --strict, each warning fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: README.md
  - Using it:
      - docs/install.md
      - docs/user-guide.md
      - docs/talking.md
      - docs/prediction.md
      - docs/voice.md
      - docs/other-ways-in.md
      - docs/phrases.md
      - docs/alone.md
      - docs/phones.md
      - docs/flashing.md
      - docs/settings.md
      - docs/glossary.md
      - docs/credits.md
  - Amplifiers:
      - Any amplifier: docs/amplifiers/README.md
      - docs/amplifiers/brainflow.md
      - docs/amplifiers/gusbamp.md
      - docs/amplifiers/biosemi.md
      - docs/amplifiers/bci2000.md
  - Research:
      - docs/experiments.md
      - docs/laboratory.md
      - docs/studies.md
      - docs/own-classifier.md
  - Reference:
      - docs/commands.md
      - docs/reports.md
      - docs/other-files.md
      - docs/bids.md
      - docs/formats.md
      - docs/python-api.md
      - docs/reference.md
      - Examples:
          - Spell from a recording: examples/spell_from_recording.py
          - Choose electrodes: examples/choose_electrodes.py
          - Plot the response: examples/plot_response.py
          - The papers in MOABB: examples/papers_in_moabb.py
          - Your own classifier: examples/tangent_space.py
          - An experiment: examples/flashes_and_faces.toml
  - How it works:
      - docs/methods.md
      - docs/figures.md
      - Recordings: replay_data/README.md
  - The project:
      - CONTRIBUTING.md
      - docs/architecture.md
      - CHANGELOG.md
      - Citing it: CITATION.cff
      - Licence: LICENSE
