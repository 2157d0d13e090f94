"""The warehouse file: connections and locks, its format, the ledger of loads, and safe copies."""
