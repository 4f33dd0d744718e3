"""One run: the steps from a selection to a tested result, and what its settings add to them."""
