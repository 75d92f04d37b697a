"""Input files as people save them give the clean result, or a message with the place and cause."""

from fractions import Fraction
from pathlib import Path

import pytest
from commandline import failure
from hypothesis import given
from hypothesis import strategies as st

from jointensor.files import readers
from jointensor.reading import numerals
from jointensor.reading.source import MOST_BYTES, Source

COVERS = "dog,mammal\ncafé cat,mammal\nmammal,animal\nbird,animal\n"
VALUES = "dog,1.5\ncafé cat,2\nmammal,1234.25\nbird,12\nanimal,0.1\n"
PAIRS = [("dog", "mammal"), ("café cat", "mammal"), ("mammal", "animal"), ("bird", "animal")]
FUNCTION = {
    "dog": Fraction(3, 2),
    "café cat": 2,
    "mammal": Fraction(4937, 4),
    "bird": 12,
    "animal": Fraction(1, 10),
}


@pytest.fixture
def source(tmp_path):
    def write(role, content, **form):
        path = tmp_path / f"{role}.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Source(str(path), role, is_command=True, **form)

    return write


def each_line(change):
    return lambda header, text: "".join(f"{change(x)}\n" for x in (header + text).splitlines())


SAVED_AS = {
    "no header": lambda header, text: text,
    "header": lambda header, text: header + text,
    "capitals": lambda header, text: header.upper() + text,
    "commented header": lambda header, text: f"# {header}{text}",
    "title": lambda header, text: f"Animals of 2024, second survey; draft\n\n{header}{text}",
    "title only": lambda header, text: f"Some animals\n\n{text}",
    "comments": lambda header, text: f"# Exported: 2024-04-17\n{text}# the end\n",
    "declared delimiter": lambda header, text: f"sep=;\n{header}{text}".replace(",", ";"),
    "code fence": lambda header, text: f"```csv\n{header}{text}```\n",
    "no last line end": lambda header, text: text.rstrip(),
    "empty rows": lambda header, text: text.replace("\n", "\n \n\n"),
    "crlf": lambda header, text: text.replace("\n", "\r\n"),
    "cr": lambda header, text: text.replace("\n", "\r"),
    "decomposed accents": lambda header, text: text.replace("é", "e\u0301"),
    "semicolons": each_line(lambda line: line.replace(",", ";").replace(".", ",")),
    "tabs": each_line(lambda line: line.replace(",", "\t")),
    "stray spaces": each_line(lambda line: f" {line.replace(',', ' , ')}\u00a0"),
    "quotes": each_line(lambda line: ", ".join(f'"{cell}"' for cell in line.split(","))),
    "trailing delimiter": each_line(lambda line: f"{line},"),
    "leading delimiter": each_line(lambda line: f",{line}"),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "extra column": each_line(lambda line: f"{line},remark"),
    **{
        encoding: lambda header, text, encoding=encoding: (header + text).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("role", ["covers", "values", "elements"])
def test_poset_files_in_any_form(source, role, form):
    texts = {"covers": COVERS, "values": VALUES, "elements": "café cat\nbird\ndog\n"}
    header = {"covers": "lower,upper\n", "values": "element,value\n", "elements": "element\n"}[role]
    texts[role] = SAVED_AS[form](header, texts[role])
    poset = readers.read_poset(*(source(*item) for item in texts.items()))
    assert poset == (PAIRS, FUNCTION, ["café cat", "bird", "dog"])


@pytest.mark.parametrize("form", SAVED_AS)
def test_number_files_in_any_form(source, form):
    elements = source("elements", SAVED_AS[form]("element\n", f"12.0\n2\n{2**200 + 1}\n3.5E+01\n"))
    numbers = readers.read_numbers(elements, numerals.parse_positive_integer)
    assert numbers == [12, 2, 2**200 + 1, 35]
    assert {type(number) for number in numbers} == {int}
    values = source("values", SAVED_AS[form]("element,value\n", "2,0.1\n3.0,-7\n6,1/3\n"))
    function = readers.read_number_values(values, numerals.parse_positive_integer)
    assert function == {2: Fraction(1, 10), 3: -7, 6: Fraction(1, 3)}


@pytest.mark.parametrize(
    ("text", "form", "expected"),
    [
        ("1,5\n2\n", {}, ["1.5", "2"]),
        ("12,0\n6,0\n", {}, ["12", "6"]),
        ("Größe\n1,5\n2,25\n", {}, ["1.5", "2.25"]),
        ("1,5\n2,25\n", {"decimal": ","}, ["1.5", "2.25"]),
        ("1,5\n2,25\n", {"columns": {"element": [1]}}, ["5", "25"]),
        ("id,size\n1,5\n2,25\n", {"columns": {"element": ["Size"]}}, ["5", "25"]),
        (",size\n0,5\n1,25\n", {}, ["5", "25"]),
        ('2\n"1,234"\n', {"decimal": "."}, ["2", "1234"]),
        ("0.5\n1,234\n", {}, ["0.5", "1234"]),
        ("0,5\n1.234\n", {}, ["0.5", "1234"]),
        ("1\u00a0234,5\n\u22122\n\uff11\uff12\n", {}, ["1234.5", "-2", "12"]),
        ("1.125\n2.250\n", {}, ["1.125", "2.25"]),
        ("2024\n2\n3\n", {"first_line": 2}, ["2", "3"]),
        ("7", {}, ["7"]),
    ],
)
def test_lists_of_numbers(source, text, form, expected):
    numbers = readers.read_numbers(source("elements", text, **form), numerals.parse_real)
    assert numbers == [Fraction(number) for number in expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('number\n2\n"1,500"\n', [2, 1500]),
        ("2\n1,234\n2,000\n", [2, 1234, 2000]),
        ("2\n1,000\n", [2, 1000]),
        ("1.500\n2.000\n", [1500, 2000]),
    ],
)
def test_thousands_where_only_integers_can_stand(source, text, expected):
    elements = source("elements", text)
    assert readers.read_numbers(elements, numerals.parse_positive_integer) == expected
    assert bool(elements.notes) == ("." in text)


def test_thousands_are_in_doubt_where_decimals_can_stand(source):
    with pytest.raises(ValueError, match="line 2: '1,234' may be a decimal or 1234: give --dec"):
        readers.read_numbers(source("elements", "2\n1,234\n"), numerals.parse_real)
    values = source("values", "1,500\t2,250\n2\t0.5\n")
    function = readers.read_number_values(values, numerals.parse_positive_integer)
    assert function == {1500: 2250, 2: Fraction(1, 2)}


@pytest.mark.parametrize("slip", ["MAMMAL", "mámmal", "mammal."])
@pytest.mark.parametrize(
    ("covers", "values"),
    [
        ("cat,{0}\ndog,mammal\n", "cat,2\ndog,2\nmammal,1\n"),
        ("cat,{0}\ndog,mammal\n", "cat,2\ndog,2\nmammal,1\n{0},1\n"),
        ("cat,{0}\ndog,{0}\n", "cat,2\ndog,2\nmammal,1\n"),
        ("cat,{0}\ndog,{0}\n{0},mammal\n", "cat,2\ndog,2\nmammal,1\n"),
    ],
)
def test_a_failure_shows_both_of_two_similar_names(source, slip, covers, values):
    covers, values = source("covers", covers.format(slip)), source("values", values.format(slip))
    message = failure("eig poset -d 3 --covers", Path(covers.path), "--values", Path(values.path))
    assert repr(slip) in message and "'mammal'" in message


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no elements"),
        ("element\n", "holds no elements"),
        ("2\nthree\n4\n", "line 2: 'three' is not a number"),
        ("1O\n2\n3\n", "line 1: '1O' is not a number.*--elements-first-line"),
        ("about 5\n2\n", "line 1: 'about 5' is not a number"),
        ("NaN\n2\n", "line 1: 'NaN' is not a number"),
        ("#DIV/0!\n2\n", "line 1: '#DIV/0!' is not a number"),
        ("2\n3\nelement\n4\n", "line 3: 'element' is not a number"),
        ("2\n2²\n", "line 2: '2²' is not a number"),
        ("2\n\n0\n", "line 3: '0' is not a positive integer"),
        ("2\n2.5\n", "line 2: '2.5' is not a positive integer"),
        ("2\n3\n2.0\n", "line 3: '2.0' repeats the element on line 1"),
        ("2\n1.000\n", "line 2: '1.000' may be a decimal or 1000"),
        ("2.0\n3\n4\n5,0\n", "line 4: .* on line 1 have different decimal marks"),
        ("2\n1.23457E+17\n", "line 2: .*rounded by a spreadsheet"),
        ("2\n1e999999999\n", "line 2: the exponent"),
        ("2,3,12\n", "line 1: there are 3 columns.*one element on each line"),
        ("id,size\n1,5\n2,7\n", "line 2: there are 2 columns.*--elements-columns"),
        ('2\n"3\n4\n', "line 2: a quote is never closed"),
        ("é\n2\n".encode() + b"\xe9", "line 3: the byte 0xe9 is not UTF-8.*--encoding"),
        ("Делители\n2\n".encode("cp1251"), "line 1: .*--encoding"),
        ("2\n3\n".encode("utf-16")[:-1], "line 2: .*marked as"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_faulty_lists(source, content, message):
    with pytest.raises(ValueError, match=rf"elements\.csv.*{message}"):
        readers.read_numbers(source("elements", content), numerals.parse_positive_integer)


@pytest.mark.parametrize(
    ("role", "text", "message"),
    [
        ("values", "dog,n/a\nbird,1\n", "line 1: 'n/a' is not a number"),
        ("values", "dog,\nbird,1\n", "line 1: the value is missing"),
        ("values", "dog,1\nbird,1,5\nanimal,2\n", "line 2: there are 3 columns"),
        ("values", "element,value\ndog,1,5\n", "line 2: the header is shorter"),
        ("values", "dog;1.234\nbird;2\n", "line 1: '1.234' may be a decimal or 1234"),
        ("values", "dog,1\nbird,2\ndog,3\n", "line 3: 'dog' has another value on line 1"),
        ("values", "dog,1\nbird,2\nTotal,3\n", "line 3: 'Total' is not in .*covers"),
        ("values", "dog\nbird\n", "line 1: expected two columns"),
        ("covers", COVERS + "dog,\n", "line 5: the upper element is missing"),
        ("covers", COVERS + '"a\nb",dog\n', "line 5: .*several lines"),
        ("elements", "dgo\nbird\n", "line 1: 'dgo' is not in the covers"),
        ("elements", "cafe cat\nbird\n", "line 1: 'cafe cat' is not in the covers"),
        ("elements", "bird\nfish\n", "line 2: 'fish' is not in"),
    ],
)
def test_faulty_poset_files(source, role, text, message):
    texts = {"covers": COVERS, "values": VALUES, role: text}
    files = {name: source(name, content) for name, content in texts.items()}
    with pytest.raises(ValueError, match=rf"{role}\.csv, {message}"):
        readers.read_poset(files["covers"], files["values"], files.get("elements"))


def test_unknown_headers_and_a_root_without_a_parent(source):
    values = source("values", f"taxon,mass\n{VALUES}")
    covers = source("covers", f"taxon,group\nanimal,\n{COVERS}")
    poset = readers.read_poset(covers, values, source("elements", "taxon\ndog\n"))
    assert poset == (PAIRS, FUNCTION, ["dog"])
    assert "line 1: took 'taxon mass' for a title or a header" in values.notes[0]


def test_elements_named_like_headings_are_data(source):
    covers = source("covers", "upper lower\nlower name\n")
    poset = readers.read_poset(covers, source("values", "name 1\nupper 2\nlower 3\n"), None)
    assert poset.covers == [("upper", "lower"), ("lower", "name")]
    assert poset.elements == ["name", "upper", "lower"]


def test_names_stay_text(source):
    names = ["007", "7", "1e5", "100000", "1.0", "1", "1.10", "1.1", "NA", "#1", "=A1"]
    covers = source("covers", "".join(f"{name},top\n" for name in names))
    values = source("values", "".join(f"{name},{k}\n" for k, name in enumerate(names)))
    poset = readers.read_poset(covers, values, None)
    assert poset.covers == [(name, "top") for name in names]
    assert poset.values == {name: k for k, name in enumerate(names)}


def test_a_name_saved_as_a_float_is_the_same_element(source):
    covers = source("covers", "\uff12,6.0\n3,6.0\n6,12.0\n")
    poset = readers.read_poset(covers, source("values", "2.0,1\n6,2\n1.2E+01,3\n"), None)
    assert poset.covers == [("2", "6"), ("3", "6"), ("6", "12")]
    assert poset.values == {"2": 1, "6": 2, "12": 3}
    assert "for one element" in covers.notes[0]


def test_a_name_that_differs_only_in_case_is_noted(source):
    covers = source("covers", f"{COVERS}bird,Mammal\n")
    readers.read_poset(covers, source("values", VALUES), None)
    assert "line 5: took 'Mammal' and 'mammal' for different elements" in covers.notes[0]


def test_a_code_page_is_never_assumed_in_silence(source):
    covers, values = source("covers", COVERS.encode("cp1252")), source("values", VALUES)
    readers.read_poset(covers, values, None)
    assert "line 2: read as Windows-1252" in covers.notes[0]
    assert values.notes == []
    covers = source("covers", "собака,зверь\n".encode("cp1251"), encoding="cp1251")
    poset = readers.read_poset(covers, source("values", "собака,1+2i\n"), None)
    assert poset.values == {"собака": 1 + 2j}


def test_a_file_past_the_limit_is_refused(source):
    large = source("elements", "")
    with open(large.path, "wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(ValueError, match="larger than the limit of 32 MB"):
        readers.read_numbers(large, numerals.parse_real)


@given(st.fractions() | st.decimals(allow_nan=False, allow_infinity=False, places=30).map(Fraction))
def test_exact_text_loses_nothing(number):
    text = numerals.exact_text(number)
    assert Fraction(text) == number == numerals.parse_real(text)


def test_huge_integers_print():
    assert numerals.exact_text(10**5000 + 1) == "1" + "0" * 4999 + "1"
    assert numerals.exact_text(-(7**4000)) == str(-(7**4000))
    assert numerals.exact_text(3 * 10**300_000) == "about 3.00000e+300000"
