"""Loading a set of Lowestoft files. See docs/guides/lowestoft.md."""
