"""What every method stands on: the box, the search protocol and the bookkeeping."""
