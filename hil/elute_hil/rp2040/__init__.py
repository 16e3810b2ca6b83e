"""The `chip` engine: the official MicroPython image on rp2040py, instruction by instruction."""
