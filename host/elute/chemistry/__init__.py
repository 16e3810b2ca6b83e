"""The standards' calculations: pure functions that know nothing of files, devices or pages."""
