"""The public functions of the library. This layer opens the user's files and reads the clock."""
