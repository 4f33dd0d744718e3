"""What a job on the ellipsoid needs, and what it is told."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from adjust import Network, Observation, SettingError, Settings, Station, UnsolvableError, adjust
from adjust.errors import NoGridError
from adjust.network.geoid import Geoid
from adjust.wording import Note
from tests.support.geodesy import Job, assert_same_places

TOTAL_STATION = ("direction", "zenith", "slope_distance")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model": "plane"}, "plane model cannot take baselines. Set model=geodetic"),
        ({"reduce_to": "grid"}, "reduce them twice"),
        ({"method": "conditions"}, "method=conditions does not go with model=geodetic"),
        ({"model": "plane", "reduce_to": "grid", "method": "orders"}, "does not go with baselines"),
        ({"model": "plane", "reduce_to": "grid", "estimate": "gnss-scale"}, "needs model=geodetic"),
        ({"geoid_model": "absent.gtx"}, "absent.gtx, which has not been read"),
    ],
)
def test_settings_that_do_not_go_together(changes, words):
    job = Job()
    with pytest.raises(SettingError, match=words):
        adjust(job.network("baseline"), job.settings(**changes))


def test_a_job_without_a_grid_is_offered_its_utm_zone_unless_it_is_on_one():
    job = Job("south-west")
    with pytest.raises(NoGridError, match="UTM zone 35S") as refusal:
        adjust(job.network("baseline"), job.settings(crs=""))
    assert refusal.value.offered == "EPSG:32735"
    stations = [job.station("A", "grid", fixed="NEH"), job.station("B", fixed="NEH")]
    with pytest.raises(NoGridError, match="holds the coordinates of station A") as refusal:
        adjust(Network(stations, job.survey("baseline")), job.settings(crs=""))
    assert not refusal.value.offered


def test_the_plane_model_needs_a_grid_only_where_latitudes_count():
    job = Job()
    stations = [job.station("A", "ellipsoidal", fixed="H"), *job.stations("", others="geographic")[1:]]
    levelled = adjust(Network(stations, job.survey("height_difference", noise=0)))
    assert levelled.stations.height == approx([job.truth[name][2] for name in job.names])
    assert np.isnan(levelled.stations.north).all()
    with pytest.raises(NoGridError):
        adjust(job.network("direction"))
    found = adjust(job.network("direction", noise=0), Settings(crs=job.code)).station("A")
    assert [found["north"], found["east"]] == approx(job.plan("A"), abs=1e-6)


def test_excluded_baselines_do_not_stop_a_plane_run():
    job = Job()
    observations = [job.observed("baseline", "A", "B"), *job.survey("direction", "distance")]
    result = adjust(Network(job.stations(form="grid"), observations), Settings(exclude="1"))
    assert list(result.observations.component[:3]) == ["x", "y", "z"]


def test_a_job_must_lie_somewhere_and_on_its_grid():
    job = Job()
    observations = job.survey("baseline")
    with pytest.raises(UnsolvableError, match="where on earth to put stations A, B, C, D and E"):
        adjust(Network(job.stations(""), observations), job.settings())
    for fixed in ("NEH", ""):
        with pytest.raises(UnsolvableError, match="station A lie outside EPSG:25832"):
            adjust(Network([Station("A", 1000, 2000, 100, fixed)], observations), job.settings())


def test_heights_say_how_large_the_job_is():
    job = Job()
    observations, rest = job.survey("baseline", noise=0), job.stations("")[2:]
    with pytest.raises(UnsolvableError, match="No station has a height"):
        adjust(
            Network([*(job.station(n, fixed="NE", height=None) for n in "AB"), *rest], observations),
            job.settings(),
        )
    result = adjust(
        Network([*(job.station(n, fixed="NE") for n in "AB"), *rest], observations), job.settings()
    )
    assert_same_places(job, result, job.truth)
    assert "start heights set the scale" in result.warnings[-1]


def test_baselines_that_miss_the_control_point_to_the_grid():
    job = Job()
    result = adjust(Network(job.stations(form="grid"), job.survey("baseline")), job.settings(crs=25833))
    assert any("check crs" in text and text.count("(id 1)") == 1 for text in result.warnings)


def test_a_design_of_the_classical_variant():
    job = Job()
    network = Network(job.stations(others="grid"), job.survey("baseline", *TOTAL_STATION))
    chosen = job.settings(model="plane", reduce_to="grid", variance="apriori")
    design, real = adjust(network, replace(chosen, design="on")), adjust(network, chosen)
    assert design.stations.major == approx(real.stations.major, rel=1e-3)
    assert not [text for text in design.warnings if "ignores the scale" in text]


def test_another_datum_is_named_and_not_transformed():
    job = Job((27700, 54.0, -2.5))
    network = Network(job.stations(form="geocentric"), job.survey("baseline"))
    coordinates, baselines = adjust(network, job.settings()).warnings
    assert "hundreds of metres" in coordinates and "estimate=gnss-scale,gnss-rotation" in baselines
    assert not adjust(job.network("baseline"), job.settings(estimate="gnss-scale")).warnings


def test_a_plane_run_is_told_of_a_scale_factor_that_matters():
    def warnings(size, **more):
        job = Job((25832, 50.0, 9.0), size=size, deflection=0)
        network = Network(job.stations(others="grid"), job.survey("direction", "distance"))
        return [
            text for text in adjust(network, Settings(crs=25832, **more)).warnings if "ignores the" in text
        ]

    [text] = warnings(300)
    assert "-49" in text and "model=geodetic" in text  # 400 ppm of the grid, and 94 of 600 m
    assert not warnings(3) and not warnings(300, reduce_to="grid") and not warnings(300, estimate="scale")


def sloping_geoid(job, gap=None, north=48.5):
    """Return a plane, which a grid holds exactly, and give the job its values."""

    def undulation(latitude, longitude):
        return 47 + 9 * (latitude - 48) - 5 * (longitude - 11)

    for name, (latitude, longitude, _) in job.truth.items():
        job.local[name] = (undulation(*np.degrees([latitude, longitude])), *job.local[name][1:])
    nodes = undulation(*np.meshgrid(np.arange(48, north, 0.01), np.arange(10.5, 11.5, 0.01), indexing="ij"))
    if gap:
        latitude, longitude = np.degrees(job.truth[gap][:2])
        nodes[int((latitude - 48) / 0.01), int((longitude - 10.5) / 0.01)] = np.nan
    return Geoid("slope.gtx", "0", 48, 10.5, 0.01, 0.01, nodes)


def test_a_geoid_model_is_read_at_the_adjusted_positions_and_a_station_outranks_it():
    job = Job(size=12_000)
    geoid = sloping_geoid(job)
    job.local["E"] = (job.local["E"][0] + 0.3, *job.local["E"][1:])
    observations = job.survey("baseline", "height_difference", noise=0)
    height = job.truth["B"][2] + job.local["B"][0]
    for control in ({"fixed": "H"}, {"sd_height": 0.001}):
        for start in ({}, {"north": job.plan("B")[0] + 90, "east": job.plan("B")[1] - 70}):
            rough = job.station("B", "none", ellipsoid_height=height, geoid=None, **control, **start)
            rest = [job.station(name, "none", geoid=None) for name in "CD"]
            stations = [job.station("A", fixed="NE", geoid=None), rough, *rest, job.station("E", "none")]
            network = Network(stations, observations).with_geoid(geoid)
            result = adjust(network, job.settings(geoid_model="slope.gtx"))
            assert_same_places(job, result, job.truth, 5e-6)
            assert result.stations.height == approx([job.truth[name][2] for name in job.names], abs=5e-6)
    assert result.geoid.nodes.size < geoid.nodes.size / 4 and not result.warnings
    again = adjust(network.with_geoid(result.geoid), result.settings)
    assert again.stations.position == approx(result.stations.position, abs=1e-8)
    classical = adjust(network, replace(result.settings, model="plane", reduce_to="grid"))
    assert classical.stations.position == approx(result.stations.position, abs=1e-5)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [({"gap": "D"}, "has no data at station D .near 48"), ({"north": 48.215}, "does not reach")],
)
def test_a_station_that_the_geoid_model_lacks_is_named(flaw, words):
    job = Job(size=12_000)
    geoid, stations = sloping_geoid(job, **flaw), [s._replace(geoid=None) for s in job.stations("C")]
    with pytest.raises(UnsolvableError, match=words):
        adjust(
            Network(stations, job.survey("baseline")).with_geoid(geoid), job.settings(geoid_model="slope.gtx")
        )


def test_a_lacking_geoid_and_an_idle_model_are_reported():
    job = Job()
    geoid, observations = sloping_geoid(job), job.survey("baseline", "height_difference")
    stations = job.stations()
    idle = adjust(Network(stations, observations).with_geoid(geoid), job.settings(geoid_model="slope.gtx"))
    assert idle.warnings == ("geoid.model has no effect: every station has its own geoid.",)
    stations[3] = stations[3]._replace(geoid=None)
    assert (
        "mean geoid undulation is used for station D"
        in adjust(Network(stations, observations), job.settings()).warnings[0]
    )
    bare = Network([station._replace(geoid=None) for station in stations], observations)
    assert "differ by the geoid's slope" in adjust(bare, job.settings()).warnings[0]


def test_an_instruments_own_north_gives_way_to_baselines():
    job = Job()
    backsight = Observation("azimuth", "A", "B", 0.0, set="if-needed")
    observations = [
        *job.survey(*TOTAL_STATION, noise=0),
        job.observed("baseline", "A", "C", noise=0),
        backsight,
    ]
    assert_same_places(job, adjust(Network(job.stations("A"), observations), job.settings()), job.truth)


@pytest.mark.parametrize("kinds", [("baseline",), TOTAL_STATION])
@pytest.mark.parametrize("marked", ["NE", "H"])
def test_datum_stations_hold_only_the_axes_that_they_are_marked_in(kinds, marked):
    job = Job()
    truth = np.array([[*job.plan(name), job.truth[name][2]] for name in job.names])
    given = truth + job.random.normal(0, 0.03, truth.shape)
    stations = [
        job.station(name, "none", north=n, east=e, height=h, datum=marked * (name != "E"))
        for name, (n, e, h) in zip(job.names, given.tolist(), strict=True)
    ]
    found = adjust(Network(stations, job.survey(*kinds, noise=0)), job.settings(variance="apriori")).stations
    shifts = found.position - given
    assert shifts[: 4 if marked == "NE" else 5, :2].mean(axis=0) == approx([0, 0], abs=1e-6)
    assert shifts[: 4 if marked == "H" else 5, 2].mean() == approx(0, abs=1e-6)
    assert max(found.major.max(), found.sd_height.max()) < 0.01


def test_placeholders_and_the_heights_of_other_stations_do_not_say_how_high_a_job_lies():
    job = Job()
    observations = job.survey("baseline")
    with pytest.raises(UnsolvableError, match=r"(?s)No station has a height.*set aside"):
        adjust(Network([job.station(n, "grid", height=0.0) for n in job.names], observations), job.settings())
    stations = [*(job.station(n, "grid", height=None) for n in job.names), Station("Z", height=5.0)]
    with pytest.raises(UnsolvableError, match="No height leads to stations A, B, C, D and E"):
        adjust(Network(stations, observations), job.settings())


def test_a_placeholder_for_a_height_that_nothing_observes_is_named():
    job = Job()
    stations, observations = job.stations(others="grid"), job.survey("direction", "distance", noise=0)

    def run(height):
        return adjust(
            Network([*stations[:4], stations[4]._replace(height=height)], observations), job.settings()
        )

    impossible = run(-9999.0)
    assert impossible.stations.north == approx(run(None).stations.north, abs=1e-9)
    assert any("no possible height for station E" in text for text in impossible.warnings)
    [text] = [text for text in run(0.0).warnings if "station E, so the given 0 counts" in text]
    assert not isinstance(text, Note)


def test_antenna_heights_are_taken_off_where_baselines_reduce_slope_distances():
    job = Job(deflection=0)
    observations = [
        *job.survey("slope_distance", noise=0),
        *job.survey("baseline", noise=0, target_height=4.0),
    ]
    settings = job.settings(model="plane", reduce_to="grid", reduce_radius=None)
    result = adjust(Network(job.stations("A"), observations), settings)
    assert result.stations.north == approx([job.plan(name)[0] for name in job.names], abs=1e-5)
    assert result.summary.chi2 < 1e-3


def test_a_short_tie_does_not_make_a_station_of_baselines_weak():
    job = Job(count=4)
    job.truth["D"] = job.truth["A"] + [1e-8, 0, -80]
    observations = [*job.survey("baseline"), job.observed("slope_distance", "A", "D")]
    assert not any(
        "Barely" in text for text in adjust(Network(job.stations(), observations), job.settings()).warnings
    )


def test_messages_name_what_is_at_fault():
    job = Job()
    observations = job.survey("baseline")
    west = job.station("A", fixed="NEH", longitude=-job.truth["A"][1])
    with pytest.raises(UnsolvableError, match=r"station A lie outside .* signs and order of latitude"):
        adjust(Network([west], observations), job.settings())
    flat = [*job.stations("A")[:1], *(job.station(name, height=None) for name in "BCDE")]
    with pytest.raises(UnsolvableError, match="planned heights of stations B, C, D and E"):
        adjust(Network(flat, observations), job.settings(design="on"))
    for weights, is_idle in (("ppm", True), ("given", False)):
        settings = job.settings(gnss_weights=weights, gnss_factor_plan=3)
        said = adjust(Network(job.stations(), observations), settings).warnings
        assert any("gnss.factor_plan=3 has no effect" in text for text in said) == is_idle
