"""Stand-ins for the instrument and the board, and the rig that qualifies a unit."""
