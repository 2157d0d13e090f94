"""Sets of Lowestoft files, into the warehouse and out of it. See docs/lowestoft.md."""
