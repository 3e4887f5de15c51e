"""Running work: on threads, on joblib or Dask workers, and resuming after a stop. It knows nothing about wind."""
