"""The parts that several models are built from: settings, data, selectivity and surveys."""
