"""A config is read as it was meant, or refused by line and key."""

import pytest

from psx_server.config.load import load_config, template
from psx_server.config.text import InputError


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        file = tmp_path / "psx.toml"
        file.write_bytes(text.encode(encoding))
        return load_config(file)

    return load


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "[exchange]\ncompid = 'X'",
            "line 2: exchange.compid is not a key; the nearest is comp_id",
        ),
        ("\n[symbol.XYZ]", "line 2: symbol is not a key; the nearest is symbols"),
        ("[logins.A]\n[logins.B]\npasword = 'x'", "line 3: logins.B.pasword is not a key"),
        (
            "[symbols]\nXYZ = { tik = 1 }",
            "line 2: symbols.XYZ.tik is not a key; the nearest is tick",
        ),
        (
            "[symbols.XYZ]\nalgorithm = 'fifo'",
            "line 2: symbols.XYZ.algorithm must be one of price_",
        ),
        ("[symbols.XYZ]\ntick = '0.03'", "line 2: symbols.XYZ.tick must divide a dollar"),
        ("[symbols.XYZ]\nround_lot = 0", "line 2: symbols.XYZ.round_lot must be at least 1"),
        ("[symbols.TOOLONGNAME]", "line 1: symbols.TOOLONGNAME is wrong"),
        ("[symbols.xyz]\n[symbols.XYZ]", "is given twice"),
        ("symbols = ['XYZ']", "line 1: symbols must be a table"),
        ("[ports]\norders = 70000", "line 2: ports.orders must be at most 65,535"),
        ("[ports]\norders = true", "line 2: ports.orders must be a whole number"),
        ("[ports]\nhttp = 9\ndepth = 9", "line 3: ports.depth and ports.http are both 9"),
        ("[fees]\ntake = '0.00301'", "line 2: fees.take must be dollars"),
        ("[fees]\ntake = nan", "line 2: fees.take must be dollars"),
        ("[fees]\ntake = 1e400", "line 2: fees.take must be"),
        ("[exchange]\nhost = '0.0.0.0'", "line 2: exchange.host reaches beyond this machine"),
        ("[logins.A]\nmpid = 'TOOLONG'", "line 2: logins.A.mpid must be 1 to 4"),
        ("[logins.A]\npassword_env = 'PSX_UNSET'", "PSX_UNSET, which is not set"),
        ('[logins."A\\u0001B"]', "printable ASCII"),
        ("[tls]\ncertificate = 'gone.pem'", "line 2: tls.certificate must name a file"),
        ("[tls]\ncertificate = 'psx.toml'\nkey = 'psx.toml'", "must be readable PEM files"),
        (
            "[venues.A]\norders = ':1'\nmarket_data = ':2'\ntls_ca = 'psx.toml'",
            "4: venues.A.tls_ca",
        ),
        ("[venues.A]\norders = 'a..b:1'", "line 2: venues.A.orders"),
        ("[exchange]\nhost = '127.0.0..1'", "line 2: exchange.host is not an address"),
        ("[limits]\nunsent_bytes = 34359738368", "line 2: limits.unsent_bytes must be at most"),
        ("[exchange]\ncomp_id = PSX", "line 2"),
    ],
)
def test_a_fault_is_named(load, text, words):
    with pytest.raises(InputError) as caught:
        load(text)
    assert words in str(caught.value)
    assert "psx.toml" in str(caught.value)


def test_an_error_does_not_repeat_a_password(load):
    with pytest.raises(InputError, match="password must be text") as caught:
        load("[logins.A]\npassword = 86753090")
    assert "86753090" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_may_be_saved_as_windows_does(load, encoding):
    assert load(f"# café\n{template()}".replace("\n", "\r\n"), encoding) == load(template())


def test_spelling_is_forgiven(load):
    loose = load("[Symbols.xyz]\nAlgorithm = 'Pro Rata'\nround-lot = '10'\ntick = 0.005")
    assert loose == load("[symbols.XYZ]\nalgorithm = 'pro_rata'\nround_lot = 10\ntick = '0.005'")


def test_the_template_shows_the_true_defaults(load):
    shown, empty = load(template()), load("")
    for table in ("exchange", "ports", "journal", "fees", "limits"):
        assert getattr(shown, table) == getattr(empty, table)
    assert shown.symbols["XYZ"] == load("[symbols.XYZ]").symbols["XYZ"]


@pytest.mark.parametrize(
    ("text", "is_open"),
    [
        ("", True),
        ("[logins.A]", False),
        ("exchange.open_logon = false", False),
        ("exchange.open_logon = true\n[logins.A]", True),
        ("exchange.host = '0.0.0.0'\n[logins.A]", False),
        ("exchange = { host = '0.0.0.0', open_logon = true }", True),
    ],
)
def test_logon_is_open_by_default_only_on_loopback_with_no_logins(load, text, is_open):
    assert (load(text).login("ANYONE") is not None) == is_open
