"""The types, flags, units and errors that every part of the host shares."""
