"""Internal: any model input as y, X, labels and scores, and the least squares behind it all."""
