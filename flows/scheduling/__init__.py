"""`har up`: what is retrained when, and the runner and servers that see to it."""
