import io
import struct
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from tests.files.saving import file, saved
from tl1 import InputError
from tl1.tables import (
    SUFFIXES,
    read_matrix,
    read_table,
    read_vector,
    table_bytes,
    table_names,
)
from tl1.tables.systems import NAMES, aligned, holds

M = np.array([[1.5, 0, 3.25], [4.0, -0.005, 0]])
Z = np.array([[1 + 2j, -0.5j, 3], [-1.5 - 1j, 2e-3 + 4e2j, 0]])


@pytest.mark.parametrize(
    "content",
    [
        "1+2j,-0.5j,3\n-1.5-1j,2e-3+4e2j,0\n",
        "a,b,c\n1+2i,0-0.5i,3+0i\n-1.5-i,2E-03+400i,0\n",
        "1 + 2i,0 - 0.5i,3 + 0i\n-1.5 - 1i,0.002 + 400i,0 + 0i\n",
        "  1 + 2i   0 - 0.5i   3 + 0i\n -1.5 - 1i   0.002 + 400i   0 + 0i\n",
        "i;j;k\n1+2i;−0,5i;3\n-1,5+-1i;0,002+400i;0\n",
        saved(np.savetxt, Z).getvalue(),
        saved(np.savetxt, Z, delimiter=",").getvalue(),
    ],
)
def test_complex_text(content):
    assert_array_equal(read_matrix(file(content)), Z)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_complex_numbers_keep_every_digit(suffix):
    values = np.random.default_rng(0).normal(size=(5, 3, 2)) @ [1, 1j]
    assert_array_equal(read_matrix(file(table_bytes(values, suffix))), values)
    assert_array_equal(read_vector(file(table_bytes(values[0], suffix))).values, values[0])


def test_numpy_reads_our_complex_text():
    assert_array_equal(np.loadtxt(io.BytesIO(table_bytes(Z)), complex, delimiter=","), Z)


@pytest.mark.parametrize("format", ["4", "5"])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csc_array])
@pytest.mark.parametrize("values", [M, Z, M.astype(np.int16), M != 0])
def test_matlab_versions(format, kind, values):
    source = saved(scipy.io.savemat, {"note": "text", "A": kind(values), "y": M[0]}, format=format)
    assert table_names(source) == ["A", "y"]
    assert_array_equal(read_matrix(source, name="A"), values)


@pytest.mark.parametrize("compressed", [False, True])
def test_variables_inside_structs_and_cells(compressed):
    cell = np.array(["text", M[1]], dtype=object)
    contents = {"problem": {"A": M, "title": "x", "data": {"y": M[:, 0]}}, "more": cell}
    source = saved(scipy.io.savemat, contents, do_compression=compressed)
    assert table_names(source) == ["problem.A", "problem.data.y", "more{2}"]
    assert holds("y", table_names(source))
    assert_array_equal(read_matrix(source, prefer=NAMES["A"]), M)
    assert_array_equal(read_vector(source, prefer=NAMES["y"]).values, M[:, 0])
    assert_array_equal(read_vector(source, name="more{2}").values, M[1])


def test_a_later_header_of_a_version_4_file_is_checked_too():
    first = saved(scipy.io.savemat, {"A": [[1.0]]}, format="4").getvalue()
    source = file(first + struct.pack("<5I", 0, 0, 0, 10**5, 2) + b"B\0")
    with pytest.raises(InputError, match="damaged"):
        read_matrix(source, name="A")


def test_two_structs_with_an_a_are_in_doubt():
    with pytest.raises(InputError, match=r"'p\.A', 'q\.A'"):
        read_matrix(saved(scipy.io.savemat, {"p": {"A": M}, "q": {"A": M}}), prefer=["A"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("matrix array real general\n2 2\n+1.5\n-2\n+.25\n+4e+0", [[1.5, 0.25], [-2, 4]]),
        ("vector array real general\n2\n1\n+2.5", [[1], [2.5]]),
        ("vector coordinate real general\n3 1\n2 7", [[0], [7], [0]]),
        ("matrix coordinate complex hermitian\n2 2 1\n2 1 1 2", [[0, 1 - 2j], [1 + 2j, 0]]),
    ],
)
def test_matrix_market(content, expected):
    assert_array_equal(read_matrix(file(f"%%MatrixMarket {content}\n")), expected)


@pytest.mark.parametrize(
    ("A", "y", "message"),
    [
        ("Title\n\n,a,note,b\nr,1,ok,2\ns,3,ok,\n", "1\n2", "A has a blank in row 5, column 4"),
        (",,1,2\n,,inf,4\n", "1\n2", "A has an infinite value in row 2, column 3"),
        ("1,2\n3,4", "# readings\ny\n1\nNaN", "y has a blank in row 4, column 1"),
        ("1,2\n3,4", "a,b\n1,NA", "y has a blank in row 2, column 2"),
        ("1,2\n3,4", table_bytes([[1, np.nan]], ".npy"), "y has a blank in row 1, column 2"),
    ],
)
def test_a_blank_is_reported_where_the_file_has_it(A, y, message):
    with pytest.raises(InputError, match=message):
        aligned("y", read_vector(file(y)), read_table(file(A)))


def test_a_workbook_keeps_its_text_in_shared_strings_as_excel_saves_it():
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def related(**targets):
        links = (
            f'<Relationship Id="{k}" Type="{kinds}/{k}" Target="{v}"/>' for k, v in targets.items()
        )
        return f"<Relationships>{''.join(links)}</Relationships>"

    sheets = f'<sheets><sheet xmlns:r="{kinds}" name="Data" r:id="worksheet"/></sheets>'
    rich = "<si><r><t>ma</t></r><r><t>ss</t></r><rPh><t>guide</t></rPh></si>"
    rows = '<row><c t="s"><v>1</v></c><c t="s"><v>0</v></c></row>'
    rows += "<row><c><v>1.5</v></c><c><v>2</v></c></row>"
    parts = {
        "_rels/.rels": related(officeDocument="xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": related(worksheet="one.xml", sharedStrings="text.xml"),
        "xl/workbook.xml": f"<workbook {space}>{sheets}</workbook>",
        "xl/text.xml": f"<sst {space}><si><t>Größe</t></si>{rich}</sst>",
        "xl/one.xml": f"<worksheet {space}><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(book := io.BytesIO(), "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    table = read_table(book)
    assert (table.column_labels, table.values.tolist()) == (("mass", "Größe"), [[1.5, 2]])
