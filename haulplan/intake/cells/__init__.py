"""One cell's text to a value. Every reader raises BadValue with the cause."""
