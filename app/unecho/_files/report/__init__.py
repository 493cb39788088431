"""The summary and the plot of a processed recording."""
