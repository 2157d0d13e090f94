"""The nightly recipe: load an inbox, build, vet, refit what changed, and publish."""
