import pytest

import windlab


@pytest.fixture
def read(tmp_path):
    """Load text, or a dict of file names to text or bytes."""

    def read(files, **corrections):
        files = files if isinstance(files, dict) else {"mast.csv": files}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return windlab.load([tmp_path / name for name in files], **corrections)

    return read
