"""The Dataset type and everything that makes one."""
