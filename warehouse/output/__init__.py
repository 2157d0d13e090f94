"""Getting data out: queries, exports, the data dictionary and the habitat test."""
