"""Dating breaks: the best partition for each number of them, and how many there are."""
