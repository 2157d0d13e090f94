"""Loading a set of Lowestoft files. See docs/lowestoft.md."""
