"""Edge lists, CSV, TSV and matrices."""
