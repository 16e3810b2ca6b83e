"""The command line: thin wrappers round `elute.jobs`."""
