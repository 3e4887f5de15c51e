"""The arithmetic of `reservoir/plain.py`, made quick. Each file says what it saves."""
