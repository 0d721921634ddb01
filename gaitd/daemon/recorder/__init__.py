"""The process that writes recordings, and the supervisor's end of it."""
