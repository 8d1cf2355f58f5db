"""The outer layer of the library: the only one that opens the user's files and reads the clock."""
