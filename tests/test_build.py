"""The wheel's tag, and the build on Windows."""

import platform
from unittest.mock import Mock

import pytest

import hatch_build


@pytest.mark.parametrize(("version", "tag"), [("14.6.1", "macosx_14_0_arm64"), ("26.2", "macosx_26_0_arm64")])
def test_a_mac_s_tag_has_no_minor_version(version, tag, monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "mac_ver", lambda: (version, ("", "", ""), "arm64"))
    assert hatch_build.platform_tag() == tag


def test_a_wheel_from_windows_is_pure_python_and_says_why(monkeypatch, tmp_path):
    app, build = Mock(), {"pure_python": True}
    hook = hatch_build.KernelHook(str(tmp_path), {}, None, None, str(tmp_path), "wheel", app)
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        hook.initialize("standard", build)
    assert build == {"pure_python": True} and "NumPy" in app.display_info.call_args.args[0]
