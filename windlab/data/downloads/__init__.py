"""A 3×3 grid for any place, from Open-Meteo or the WIND Toolkit. Nothing here contacts the network until asked."""
