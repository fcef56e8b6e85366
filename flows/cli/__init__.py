"""The `har` command. Modules here import heavy libraries inside the command that needs them."""
