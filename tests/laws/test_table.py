"""A new public method must join the table."""

from laws.table import LAWS, PUBLIC, TABLE, name_of


def test_every_public_method_is_in_the_table():
    assert set(map(name_of, TABLE)) == set(PUBLIC), "add it to tests/laws/table.py"


def test_an_exemption_names_a_law_and_gives_a_reason():
    for call in TABLE.values():
        assert all(law in LAWS and reason for law, reason in call.exempt.items())
