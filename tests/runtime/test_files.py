import pytest

from ewmcp_scip import InputError
from ewmcp_scip.runtime.files import as_text, check_writable, write_whole
from tests.support import needs_posix


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises((KeyboardInterrupt, InputError)), write_whole(path) as file:
        file.write("new")
        raise failure
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@needs_posix
def test_a_link_and_the_permissions_survive(tmp_path):
    (path := tmp_path / "out").touch(mode=0o600)
    (link := tmp_path / "link").symlink_to(path)
    with write_whole(link) as file:
        file.write("Zoë")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("Zoë".encode(), 0o600)
    assert link.is_symlink()


@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("no/out", "does not exist")])
def test_a_bad_path_is_found_early(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)


def test_checking_leaves_nothing(tmp_path):
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_formulas_stay_text_and_numbers_stay_numbers():
    cells = ["=1+1", " @x", "-a", "a=1", -1.5]
    assert [as_text(cell) for cell in cells] == ["'=1+1", "' @x", "'-a", "a=1", -1.5]
