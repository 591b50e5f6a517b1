import pytest
from hypothesis import given
from hypothesis import strategies as st
from lampspice.generators.values import parse_value, spice_number
from lampspice.verify.quantities import readable


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("12n", "F", 12e-9),
        ("12 nF", "F", 12e-9),
        ("2.2µF", "F", 2.2e-6),
        ("2.2\u03bc", "F", 2.2e-6),
        ("1F", "F", 1),
        ("1f", "F", 1e-15),
        ("4k7", "ohm", 4700),
        ("0R22", "ohm", 0.22),
        ("15K", "ohm", 15e3),
        ("100R", "ohm", 100),
        ("1Meg", "ohm", 1e6),
        ("1.5 MΩ", "ohm", 1.5e6),
        ("220mohm", "ohm", 0.22),
        ("1.5mH", "H", 1.5e-3),
        ("230VAC", "V", 230),
        ("44.5kHz", "Hz", 44.5e3),
        (" -1e-3 ", "", -1e-3),
    ],
)
def test_reads_what_engineers_type(text, unit, value):
    assert parse_value(text, unit) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1M", "ambiguous"),
        ("1,5k", "use a point"),
        ("12nF", "in ohm"),
        ("nan", "not a number"),
        ("", "not a number"),
        ("1e999", "too large"),
        ("1k\n.end", "not a number"),
    ],
)
def test_refuses_the_rest(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_value(text, "ohm")


@given(st.floats(1e-20, 1e20), st.sampled_from([1, -1]))
def test_netlist_numbers_read_back(size, sign):
    text = spice_number(sign * size)
    assert parse_value(text) == pytest.approx(sign * size, rel=1e-6)
    assert "M" not in text.replace("Meg", "")


@given(st.text(max_size=12))
def test_any_text_is_a_finite_number_or_a_value_error(text):
    try:
        value = parse_value(text, "F")
    except ValueError as error:
        assert repr(text) in str(error)
    else:
        assert abs(value) < float("inf")


def test_readable():
    shown = [readable(*each) for each in [(49536, "Hz"), (0.2, "A"), (999.99, "V"), (4e-4, "s"), (float("nan"), "V")]]
    assert shown == ["49.54 kHz", "0.2 A", "1 kV", "400 µs", "no value"]
