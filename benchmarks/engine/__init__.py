"""Cut scenarios into tasks, play them anywhere, and put their chunks together as results."""
