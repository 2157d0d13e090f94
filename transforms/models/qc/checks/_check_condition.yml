models:
  - name: check_condition
    description: >-
      Fish that are long enough for the model of monthly condition, and cannot be used in it.
