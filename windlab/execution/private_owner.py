"""An owner of cached values that shares none of them."""


class PrivateOwner:
    """While one is the `OWNER`, a `SharedCache` gives only what was made for it, and gives that to no one else."""
