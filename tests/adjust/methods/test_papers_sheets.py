"""The sheets as they are printed, against the numbers that Molnar and Pašalić print."""

import numpy as np
import pytest
from pytest import approx

from adjust import Settings, adjust
from tests.adjust.methods.test_orders import in_orders, molnar, three_orders
from tests.adjust.methods.test_single_point import around
from tests.adjust.methods.test_stated_precision import ordered, plane, surveys
from tests.support.files import example
from tests.support.simulation import SECOND, mixed
from tui.report import sheets
from tui.report.display import Display


def printed(result, title):
    [grid] = [sheets.grid(sheet, Display()) for sheet in result.sheets if sheet.title == title]
    return [" ".join(filter(None, grid.cells(row))) for row in grid.rows]


def block(result, title, name):
    """The numbers of one matrix, with n and the solution where it has them."""
    if name == "N⁻¹":
        return numbers(printed(result, f"{title} N⁻¹"), 1)
    lines = [line.replace("vf ", "vf").split() for line in printed(result, title)]
    return np.array([line[2:] for line in lines if line[0] == name], float)


def test_molnars_equations():
    lines = printed(molnar("fictitious"), "Equations")
    assert lines[1] == "v2 1 0 1 -1 0 0 0 -21 4.00" and lines[4] == "sum 1 1 1 1 1 0 0 0 1.00"
    assert [line.rsplit(" ", 1)[0] for line in lines[5:]] == [
        "v5 2 -1 0 0 0 1 0 -4 6.00 -3.4375",
        "v6 2 0 0 0 0 -1 1 8 6.00 8.0000",
        "v7 2 0 1 0 0 0 -1 -4 4.00 7.0625",
        "v8 2 0 0 -1 0 0 1 0 6.00 4.1250",
        "v9 2 0 0 0 1 -1 0 4 4.00 -2.3750",
        "vf A 2 1 0 0 1 1 0 0 1.00 -6.9375",
        "vf B 2 0 1 1 0 0 1 0 1.00 6.9375",
    ]


def test_molnars_matrices():
    result, classical = molnar("fictitious"), molnar("fictitious-classical")
    assert block(result, "Order 1", "observed")[0].tolist() == [6, -2, 0, -4, 0]
    assert block(result, "Order 1", "N").tolist() == [
        [7, -1, 1, -3, 0, -0.5625],
        [-1, 7, -3, 1, -84, 11.0625],
        [1, -3, 8, -2, 54, -4.125],
        [-3, 1, -2, 8, 30, -6.375],
    ]
    assert block(result, "Order 1", "N⁻¹")[0].tolist() == [0.171875, 0.015625, 0, 0.0625]
    spread = block(result, "Weights 2", "Q")
    assert spread[0] == approx([0.3385417, 0, -0.015625, 0, -0.0625, -0.234375, -0.015625], abs=6e-6)
    assert spread[6] == approx([-0.015625, 0, 0.234375, -0.21875, 0.03125, 0.046875, 1.453125], abs=6e-6)
    assert spread @ block(result, "Weights 2", "Q⁻¹") == approx(np.eye(7), abs=1e-4)
    assert block(result, "Order 2", "N")[:, 1] == approx([-6.103448, 14.172412], abs=6e-5)

    assert block(classical, "Order 2", "N")[:, :3].tolist() == [[17, -6, -66.0625], [-6, 17, 51.4375]]
    assert block(classical, "Order 2", "N⁻¹")[0] == approx([0.0671936, 0.0237154], abs=6e-6)
    assert block(result, "Update 2", "fictitious")[0, :4].tolist() == [1, 0, 0, 1]
    assert block(result, "Update 2", "N").diagonal().tolist() == [14, 12, 15, 13]
    assert block(result, "Update 2", "N⁻¹")[1] == approx(
        [0.004771, 0.0858444, 0.0105619, -0.0042445], abs=6e-6
    )

    joint = block(result, "At once", "N")
    assert joint[0, :6].tolist() == [13, -1, 1, -3, -5, 1]
    assert joint[:, 6].tolist() == [24, -100, 54, 46, -88, 64]
    assert joint[:, 7] == approx([-0.44, 7.42, -3.91, -4.16, 3.42, -2.33], abs=0.005)
    inverse = [0.0982913, 0.002322, -0.0036924, 0.0324219, 0.035305, 0.0020186]
    assert block(result, "At once", "N⁻¹")[0] == approx(inverse, abs=6e-6)


@pytest.mark.parametrize("model", ["exact", "held", "fictitious", "fictitious-classical"])
@pytest.mark.parametrize("letters", ["H", "NE"])
def test_the_matrices_lead_to_the_stages(model, letters):
    settings = Settings(method="orders", orders_model=model)
    if letters == "H":
        field, order_of = three_orders("H")
        result = adjust(in_orders(field, "H", (), order_of, 0), settings)
    else:
        result = next(surveys(field := plane(), ordered(field, (), "NE", 0), settings))
    solved = {}
    for sheet in (s for s in result.sheets if s.key.startswith(("normals_order", "normals_update"))):
        rows = [row for row in sheet.rows if row["matrix"] == "N"]
        normal = np.array([[row[f"of:{other['unknown']}"] for other in rows] for row in rows])
        units = [0.001 if row["quantity"] == "small_length" else SECOND for row in rows]
        changes = -np.linalg.solve(normal, [row["normal_term"] * 1000 for row in rows]) * units
        assert changes == approx([row["solution"] for row in rows], abs=1e-10)
        solved |= {row["unknown"]: change for row, change in zip(rows, changes, strict=True)}
    for row in result.sheet("stages"):
        name = row["station"] if letters == "H" else f"{row['station']} {row['component'][0].upper()}"
        last = [value for key, value in row.items() if key.startswith(("order_", "update_"))][-1]
        assert solved[name] == approx(last, abs=1e-7)


def test_in_the_plane_each_axis_has_its_fictitious_equation():
    settings = Settings(method="orders", orders_model="fictitious")
    rows = next(surveys(field := plane(), ordered(field, (), "NE", 0), settings)).sheet("equations")
    terms = {r["equation"]: [key[3:] for key in r if key.startswith("of:") and r[key]] for r in rows}
    assert (terms["vf A N"], terms["vf B E"]) == (["1 N", "2 N", "3 N", "A N"], ["2 E", "3 E", "B E"])
    assert terms["sum E"] == ["1 E", "2 E", "3 E"] and "sum turn" in terms


def test_a_large_network_has_no_matrices_and_says_so():
    network = in_orders(mixed(30, 1, "H"), "H", (), lambda name: 1 + (int(name[1:]) > 12))
    stages, orders = adjust(network, Settings(method="orders")).sheets
    assert "Matrices are shown for up to 24 unknowns" in stages.note and orders.key == "orders"


def numbers(lines, first):
    return np.array([line.split()[first:] for line in lines], float)


def test_pasalics_form():
    result = adjust(*example("single-point", method="single-point"))
    assert printed(result, "Point") == [
        "6 north 4896.6170 -0.0027 4896.6143",
        "6 east 4256.0220 0.0031 4256.0251",
    ]
    free_terms, residuals = numbers(printed(result, "Directions"), -2).T
    assert free_terms == approx([-0.9, 0, 0, -1.4, -0.9, 2.4], abs=0.05)
    assert residuals == approx([-0.1, -1.5, 0.6, -0.8, -0.1, 0.9], abs=0.1)
    normals = numbers(printed(result, "Normals"), 1)
    # The paper forms them from coefficients and free terms that are rounded.
    assert normals[:, :3] == approx(np.array([[176893, -43646, 613], [-43646, 390222, -1322]]), rel=0.004)
    assert normals[1, 3] == approx(379453, rel=0.001)
    assert numbers(printed(result, "Accuracy"), 1)[:, :3] == approx(
        np.array([[6, 4.1079, 3], [15, 124.24, 9]]), rel=0.002
    )
    orientations = [line.split()[-2].rstrip('"').split("'") for line in printed(result, "Sets")]
    assert [(whole, round(float(seconds), 1)) for whole, seconds in orientations] == [
        ("10°12", 40.0),
        ("60°25", 28.7),
        ("2°59", 19.4),
        ("159°31", 34.2),
    ]
    sights = printed(result, "Sights")
    assert sights[1] == """10 62 60°55'15.11" 50°42'30.00" 10°12'45.11" 60°55'09.96" 5.15"""
    papers = [-0.8, 5.1, -0.1, -4.3, -1.4, -1.1, -3.8, 6.4, 3.3, -2.4, -1.5, 0.4, -0.8, -0.1, 0.9]
    assert numbers(sights, -1)[:, 0] == approx(papers, abs=0.12)
    for row, direction in zip(result.sheet("sets")[:3], result.sheet("directions"), strict=False):
        [sight] = [s for s in result.sheet("sights") if (s["from"], s["to"]) == (row["station"], "6")]
        assert sight["direction"] + row["on_known"] == approx(direction["oriented"], abs=1e-10)


def test_the_form_adds_up_when_the_given_point_is_rough():
    field, known = around(1, 3, 3)
    result = adjust(field.network(known, rough=20), Settings(method="single-point"))
    north, east = result.sheet("point")
    adjusted = result.station("N")["north"], result.station("N")["east"]
    assert [row["approximate"] + row["change"] for row in (north, east)] == approx(adjusted, abs=5e-5)
    for row in result.sheet("normals"):
        total = row["by_north"] * north["change"] + row["by_east"] * east["change"]
        assert total == approx(-row["free_term"])
    assert "too rough" in next(sheet.note for sheet in result.sheets if sheet.key == "point")
