"""Mixed models: those whose formula has random terms."""
