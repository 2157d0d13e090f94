models:
  - name: check_tags
    description: >-
      Releases and recaptures of tagged fish that contradict each other, or cannot be used.
