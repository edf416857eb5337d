"""The library applied to a user's data: `reading` a file, and the `assessment` of a series."""
