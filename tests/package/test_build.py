"""The name of a build, which workers and bench records compare."""

from cesolve.base import version


def test_a_build_changes_with_its_sources_but_not_with_its_caches(tmp_path, monkeypatch):
    cache = tmp_path / "base" / "__pycache__"
    cache.mkdir(parents=True)
    source = tmp_path / "base" / "version.py"
    source.write_text("one = 1")
    monkeypatch.setattr(version, "__file__", str(source))
    build = version.build.__wrapped__
    first = build()
    (cache / "checker.py").write_text("two = 2")
    assert build() == first
    source.write_text("one = 2")
    assert build() != first
