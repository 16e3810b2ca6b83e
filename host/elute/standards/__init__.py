"""What ISO 7609, ISO 7359, ISO 7358 and GOST 14618.5 ask for, as pure functions."""
