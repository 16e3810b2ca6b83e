"""Commands: quantify."""
