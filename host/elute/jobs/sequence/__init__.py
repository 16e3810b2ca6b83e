"""Sample lists: each injection takes the next row, and is judged by itself.

`lists` makes and changes a list. `board` and `files` bring in its runs, and `work` uses both for
the command line. `judge` judges a row, `weighed` quantifies it, and `affected` carries a blank's
or a check's doubt to other rows. `elute.lab.outcomes` says how each row stands now.
"""
