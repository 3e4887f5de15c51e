"""The data for the pictures that the browser draws and moves itself, from `ui/static/`."""
