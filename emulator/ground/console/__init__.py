"""The operator's console: a receiver, a web server, and the page that it serves."""
