"""How long can a network follow a signal on its own output? The signals, the settings, and the runs."""
