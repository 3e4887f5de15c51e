"""Every forecasting model, one file each. A new one needs its file, and a line in `listed.py`."""
