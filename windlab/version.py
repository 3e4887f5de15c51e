"""windlab's version. It stands here, and not in the installed metadata, so that a bare checkout knows it too."""

VERSION = "0.4.0"
