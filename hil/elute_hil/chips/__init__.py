"""Register-level models of the chips, in the MicroPython subset so that every engine has them."""
