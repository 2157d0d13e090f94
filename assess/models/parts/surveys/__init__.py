"""Survey indices in a mixed model: their settings, their values and their likelihood."""
