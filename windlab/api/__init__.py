"""The library's functions. Each turns its keywords into a Recipe, and asks a question that the command and pages share.

Only what a backtest needs is imported at the top of these files, so that `import windlab` stays quick.
"""
