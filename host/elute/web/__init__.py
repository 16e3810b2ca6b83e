"""The bench page and its JSON routes: thin wrappers round `elute.jobs`."""
