"""Taking back any write, by one mechanism: the records before and after it, merged with what has happened since."""
