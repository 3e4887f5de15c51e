import pytest

import windlab


@pytest.fixture(params=["small", "large"])
def read(tmp_path, monkeypatch, request):
    """Load text, or a dict of file names to text or bytes: once as it is, and once the way large files go."""
    if request.param == "large":
        monkeypatch.setattr("windlab.data.reading.tables.delimited._WORTH_HURRYING", 0)
        monkeypatch.setattr("windlab.data.loading._WORTH_MAPPING", 0)

    def read(files, **corrections):
        files = files if isinstance(files, dict) else {"mast.csv": files}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return windlab.load([tmp_path / name for name in files], **corrections)

    return read
