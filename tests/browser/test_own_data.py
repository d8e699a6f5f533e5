import io

import numpy as np
import pytest
import scipy.io
from playwright.sync_api import expect

from tests.browser.serving import go_to, pick, wait_until_idle
from tl1.problems import SparseProblem
from tl1.tables import read_vector, table_bytes

A, Y, X = SparseProblem(m=20, n=40, k=3).draw(1)


def upload(page, part, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    page.locator(f".st-key-own-{part} input[type=file]").set_input_files(file)


@pytest.mark.thorough
def test_a_workbook_and_a_european_csv_give_x_and_a_program(visit, tmp_path, monkeypatch):
    rows, columns = [f"r{i}" for i in range(20)], [f"c{j}" for j in range(40)]
    backwards = "".join(f"{row};{y:.17g}\r\n" for row, y in zip(rows[::-1], Y[::-1], strict=True))
    files = {
        "A": ("__A__.xlsx", table_bytes(A, ".xlsx", row_labels=rows, column_labels=columns)),
        "y": ("y.csv", f"Fühler;Wert\r\n{backwards}".replace(".", ",").encode("utf-16")),
    }
    page = visit("recover?data=files")
    for part, (name, content) in files.items():
        upload(page, part, name, content)
        expect(page.get_by_text(f"{part}: {name}, ")).to_be_visible()
        (tmp_path / name).write_bytes(content)
    expect(page.get_by_text("20 × 40 numbers")).to_contain_text("header in row 1")
    expect(page.get_by_text("3 non-zeros ·").first).to_be_visible()
    wait_until_idle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="x as .csv").click()
    answer = read_vector(download.value.path())
    assert answer.row_labels == tuple(columns)
    np.testing.assert_allclose(answer.values, X, atol=1e-8)

    page.get_by_role("button", name="Share").click()
    program, names = page.locator("code", has_text="import tl1").inner_text(), {}
    monkeypatch.chdir(tmp_path)
    exec(program, names)
    np.testing.assert_allclose(names["result"].x, answer.values, atol=1e-12)


@pytest.mark.thorough
def test_one_file_holds_all_three_and_stays_with_its_visitor(visit):
    scipy.io.savemat(file := io.BytesIO(), {"A": A, "b": Y, "x0": X})
    page = visit("recover?data=files")
    upload(page, "A", "all.mat", file.getvalue())
    expect(page.get_by_text("L1: recovered")).to_be_visible()
    expect(visit(page.url).get_by_text("Upload a matrix A")).to_be_visible()

    go_to(page, "Penalties")
    expect(page.locator("h1")).to_have_text("Penalties")
    go_to(page, "Recover")
    expect(page.get_by_text("L1: recovered")).to_be_visible()
    page.get_by_role("button", name="Remove all.mat").click()
    expect(page.get_by_text("Upload a matrix A")).to_be_visible()


@pytest.mark.thorough
def test_doubt_is_explained_and_settled_in_the_sidebar(visit):
    page = visit("recover?data=files")
    upload(page, "A", "A.csv", b"1,500;0\n0;2\n")
    expect(page.get_by_text("no other number tells which")).to_contain_text("How to read A")
    wait_until_idle(page)
    page.get_by_test_id("stSidebar").get_by_text("How to read A").click()
    pick(page.locator(".st-key-recover-A-decimal").get_by_role("combobox"), "Comma")
    expect(page.get_by_text("2 × 2 numbers")).to_contain_text("decimal comma")
    upload(page, "y", "y.txt", b"3 0 1")
    expect(page.get_by_text("A has 2 rows but y has 3 values")).to_be_visible()
    upload(page, "y", "y.txt", b"3 0")
    expect(page.get_by_text("1 non-zero ·").first).to_be_visible()


def test_a_column_of_one_table_is_predicted_from_the_others(visit, tmp_path, monkeypatch):
    table = np.random.default_rng(0).standard_normal((60, 4))
    table[:, 1] = 5 + 2 * table[:, 3] + 0.1 * table[:, 1]
    content = table_bytes(table, ".csv", column_labels=["age", "price", "floor", "area"])
    page = visit("recover?data=files")
    upload(page, "A", "flats.csv", content)
    pick(page.get_by_role("combobox", name="Column to predict, as y"), "price")
    expect(page.get_by_text("1 non-zero, with")).to_be_visible()
    expect(page.get_by_text("area", exact=True).first).to_be_visible()
    wait_until_idle(page)
    page.get_by_role("button", name="Share").click()
    program, names = page.locator("code", has_text="import tl1").inner_text(), {}
    (tmp_path / "flats.csv").write_bytes(content)
    monkeypatch.chdir(tmp_path)
    exec(program, names)
    np.testing.assert_allclose(names["result"].x, [0, 0, 2], atol=0.05)
