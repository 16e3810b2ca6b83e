"""The one intake for text and workbooks: encodings, cells, headers, numbers and units."""
