"""From built marts to releases: findings, waivers, `vet` and `status`."""
