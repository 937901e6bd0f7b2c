"""One `Topic` of the summary in each file."""
