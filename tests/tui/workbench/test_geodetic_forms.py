import math

from pytest import approx

from store import Project, import_files
from tests.support.driving import story, workbench

JOB = """name,ecef_x,ecef_y,ecef_z
A,4291223.7337,1330108.189,4513712.5601

from,to,dx,dy,dz,cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz
A,B,300,-400,1200,9e-6,6e-6,-3e-6,1.61234567890123e-5,1e-7,2.5e-5
"""


def opened(write, tmp_path):
    import_files(tmp_path / "job.trig", [write("job.csv", JOB)])
    return Project(tmp_path / "job.trig")


@story
async def test_stations_are_typed_in_any_form(write, tmp_path):
    async with workbench(project := opened(write, tmp_path)) as user:
        await user.keys(
            "1", "f", "a", "<up>", "e", "<enter>", "C", "<enter>", "0 30 00 S", "<enter>", "15.25"
        )
        assert "0°30'00.00000\"S 15°15'00.00000\"E" in await user.sees()
        await user.keys("<enter>", "99", "<enter>", "NE", "<enter>", "<escape>")
        seen = await user.sees()
        assert all(text in seen for text in ("X 4291223.7337", "0°30'00.00000\"S", "h 99.0000", "NEH"))
        assert project.contents().stations["C"].latitude == approx(math.radians(-0.5))
        await user.keys("e", "<up>", "g")
        await user.keys("<down>", "<down>", "1", "<down>", "2")
        assert "Saving removes latitude, longitude and ellipsoid height" in await user.sees()
        await user.keys("<enter>")
    c = project.contents().stations["C"]
    assert (c.north, c.east, c.latitude, c.ellipsoid_height, c.fixed) == (1, 2, None, None, "NE")


@story
async def test_baselines_are_typed_and_edited(write, tmp_path):
    [before] = (project := opened(write, tmp_path)).contents().observations
    async with workbench(project) as user:
        await user.keys("2")
        assert "1300.0000   300.0000 -400.0000 1200.0000" in await user.sees()
        await user.keys("w", "<left>", "<down>", "6", "<enter>")
        doubled = {"cov_xx": approx(36e-6), "cov_xy": approx(12e-6), "cov_xz": approx(-6e-6)}
        assert project.contents().observations == [before._replace(**doubled)]
        await user.keys("a", "<enter>", "<enter>", "C", "<enter>", "3", "<enter>", "4", "<enter>", "12")
        await user.keys("<enter>", "o", "<enter>", "5", "<enter>")
        assert "Added baseline A-C, 13.0000 m long" in await user.sees()
        await user.keys("<escape>", "g", "w", "o")
        assert "Saving removes the covariances" in await user.sees()
        await user.keys("<down>", "8", "<enter>")
    assert [(o.ecef_z, o.sd, o.cov_xx) for o in project.contents().observations] == [
        (1200, 0.008, None),
        (12, 0.005, None),
    ]
