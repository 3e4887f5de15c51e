"""The echo state network's numerical core: arrays in, arrays out, nothing about wind."""
