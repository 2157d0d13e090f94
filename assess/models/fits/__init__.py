"""What the fits of several models share: their starts, their tables and their densities."""
