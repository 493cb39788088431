from dataclasses import replace

import pytest

from unecho import UnechoError
from unecho._live.settings import Settings, load_settings, load_usable_settings, save_settings, settings_path

CLEAN = """# my desk
version = 1
input = "Zoë's マイク"
set_default = true
algorithm = "ipnlms"

[parameters]
mu = 0.25
"""
EXPECTED = Settings(input="Zoë's マイク", set_default=True, algorithm="ipnlms", parameters={"mu": 0.25})
SHOUTED = (
    CLEAN.replace("set_default = true", "Set-Default = TRUE")
    .replace('algorithm = "ipnlms"', 'ALGORITHM = "IPNLMS"')
    .replace("[parameters]\nmu", "[Parameters]\nMu")
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "settings.toml"


def test_no_file_means_the_defaults(path):
    assert load_settings(path) == Settings()
    assert not path.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", [CLEAN, CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"), SHOUTED])
def test_a_file_edited_by_hand_reads_like_a_clean_one(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    assert load_settings(path) == EXPECTED


@pytest.mark.parametrize(
    "broken",
    [
        "strength = loud",
        "strength = 7",
        "colour = 1",
        "[",
        'output = "open',
        'output = """open',
        "rate = 8000\nrate = 1",
    ],
)
def test_the_rest_of_a_broken_file_is_usable(broken):
    settings_path().parent.mkdir()
    settings_path().write_text(CLEAN.replace("set_default", f"{broken}\nset_default"), "utf-8")
    settings, faults = load_usable_settings()
    assert replace(settings, rate=48000) == EXPECTED
    assert "line" in faults[0]


def test_saving_keeps_comments_and_other_keys(path):
    path.write_text(SHOUTED, "utf-16")
    save_settings(path, set_default=False, output='a "quoted"\\name', theme="dark")
    assert path.read_text("utf-8").startswith("# my desk")
    changed = {"set_default": False, "output": 'a "quoted"\\name', "theme": "dark"}
    assert load_settings(path) == Settings(**vars(EXPECTED) | changed)


def test_a_first_save_makes_the_folder_and_states_the_version(tmp_path):
    save_settings(tmp_path / "new/settings.toml", rate=16000)
    assert (tmp_path / "new/settings.toml").read_text() == "version = 1\nrate = 16000\n"


@pytest.mark.parametrize(
    ("third_line", "told"),
    [
        (b"input = Yeti", "Unexpected"),
        (b'rate = "fast"', "a number"),
        (b"rate = 100", "8000"),
        (b"set_default = 1", "true or false"),
        (b'algorithm = "magic"', "nlms"),
        (b'imput = "Yeti"', "input"),
        (b'theme = "light"', "theme"),
        (b'Theme = "light"', "twice"),
        (b"version = 2", "version 1"),
        (b'version = "1"', "a number"),
        (b"[parameters]\nmu = 1", "no parameter"),
        (b'input = "Zo\xeb"', "UTF-8"),
    ],
)
def test_a_broken_file_is_reported_with_its_line_and_never_overwritten(path, third_line, told):
    content = b'# settings\ntheme = "dark"\n' + third_line + b"\n"
    path.write_bytes(content)
    with pytest.raises(UnechoError, match=f"settings.toml.*line 3: .*{told}"):
        load_settings(path)
    with pytest.raises(UnechoError):
        save_settings(path, theme="light")
    assert path.read_bytes() == content


def test_a_value_that_could_not_be_read_back_is_not_saved(path):
    with pytest.raises(UnechoError):
        save_settings(path, rate=1)
    assert not path.exists()
