"""Control charts: `series` sorts the results, `readings` reads one figure, `chart` judges them."""
