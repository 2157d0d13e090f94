"""The Lowestoft files of ICES assessments. Their text is only ever matched, never evaluated."""
