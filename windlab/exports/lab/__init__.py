"""The lab for students: one HTML file, and its worksheet. Its JavaScript is in `ui/static/lab`."""
