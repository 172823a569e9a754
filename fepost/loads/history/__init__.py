"""History loads: time steps, unit load cases times channels, or a record on modes."""
