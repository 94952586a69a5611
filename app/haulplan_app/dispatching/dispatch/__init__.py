"""The life of a load: accepting, assigning, releasing, and reports from the road."""
