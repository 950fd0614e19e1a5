"""One module for each command, with a typer function named `command`. Import slow things inside it."""
