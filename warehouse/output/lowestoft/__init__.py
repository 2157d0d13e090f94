"""Exporting a release as a set of Lowestoft files. See docs/lowestoft.md."""
