import numpy as np
import pytest
import spiceypy

import ground
from ground import InputError, load_study
from ground.astro import ECLIPTIC, Kernels
from ground.study import System
from tests.support import DAY, EPOCH, public_file
from tests.support.kernels import write_circular_moon

HEAVY_MARS = "KPL/PCK\n\\begindata\nBODY4_GM = ( 50000 )\n\\begintext\n"


@pytest.mark.parametrize("name", ["Mars", "MARS BARYCENTER", "mars_barycentre", 4, 499, "499"])
def test_every_name_of_mars_is_its_barycentre_in_de440(name):
    assert System(load_study("mars", target=name)).target.code == 4


def test_a_planet_is_its_own_centre_only_beside_its_moon():
    def codes(*names):
        return [body.code for body in System(load_study("mars", perturbers=names)).others[1:]]

    assert codes("Earth") == [3]
    assert codes("Earth", "Moon") == [399, 301]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"target": "Marz"}, "did you mean 'Mars'"),
        ({"moons": ["Phobos"]}, "add NAIF's SPK"),
        ({"perturbers": [3, "Moon"]}, "same mass twice"),
        ({"perturbers": ["Mars"]}, "same mass twice"),
        ({"primary": "Moon", "perturbers": []}, "does not orbit"),
        (
            {"epoch": "2645-01-01"},
            "MARS BARYCENTER is needed from 2643.* to 2655.* cover 1549-12-31 to 2650",
        ),
        ({"epoch": "1550-06-01"}, "needed from 1548.*backward leg"),
    ],
)
def test_unusable_bodies_and_epochs(changes, cause):
    with pytest.raises(InputError, match=cause):
        ground.classify(load_study("mars", **changes), 8000, 0)


def test_a_gap_in_coverage_is_found_before_anything_is_written(tmp_path):
    spans = [(EPOCH - 800 * DAY, EPOCH + 100 * DAY), (EPOCH + 101 * DAY, EPOCH + 4000 * DAY)]
    kernel = write_circular_moon(tmp_path / "gap.bsp", 402, 4, 3e5, 42828.0, spans)
    with pytest.raises(InputError, match=r"DEIMOS is needed .* to 2024-03-18 TDB; 2024-03-19 to"):
        ground.build(load_study("mars", moons=["Deimos"], kernels=[kernel]), tmp_path / "db")
    assert not (tmp_path / "db").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "git lfs pull"),
        (b"<html>404</html>", "not a SPICE kernel"),
        (b"DAF/SPK ", "cut short"),
        (b"KPL/PCK\n\\begindata\nBODY4_GM = ( 50", "cut short"),
        (b"KPL/PCK\n\\begindata\nBODY4_GM = heavy\n", "damaged"),
    ],
)
def test_a_bad_kernel_gets_a_plain_message(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "kernel").write_bytes(content)
    with pytest.raises(InputError, match=cause) as raised:
        System(load_study("mars", kernels=[tmp_path / "kernel"]))
    assert "\n" not in str(raised.value)
    assert spiceypy.ktotal("ALL") == 0


def test_a_truncated_ephemeris_is_refused(tmp_path):
    with Kernels().paths[-1].open("rb") as de440:
        (tmp_path / "half.bsp").write_bytes(de440.read(500_000))
    with pytest.raises(InputError, match="cut short at 500,000 bytes"):
        Kernels([tmp_path / "half.bsp"])


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_meta_kernel_with_relative_paths_and_windows_text(tmp_path, encoding):
    folder = tmp_path / "données du vol" / ("long" * 55) / "pck"
    folder.mkdir(parents=True)
    (folder / "heavy.tpc").write_text(HEAVY_MARS, encoding=encoding, newline="\r\n")
    (folder.parent / "all.tm").write_text(
        "KPL/MK\n\\begindata\nPATH_VALUES = ( 'pck' )\nPATH_SYMBOLS = ( 'K' )\n"
        "KERNELS_TO_LOAD = ( '$K/hea+'\n 'vy.tpc' )\n\\begintext\n",
        encoding=encoding,
        newline="\r\n",
    )
    (folder / "study.toml").write_text('extends = "mars"\nkernels = ["../all.tm"]')
    assert System(load_study(folder / "study.toml")).target.gm == 50000
    assert System(load_study("mars")).target.gm == pytest.approx(42828.3758)


def test_a_moon_from_a_satellite_kernel_as_the_target(tmp_path):
    span = [(EPOCH - 60 * DAY, EPOCH + 60 * DAY)]
    kernels = [
        write_circular_moon(tmp_path / "europa.bsp", 502, 5, 671_100.0, 1.2669e8, span),
        write_circular_moon(tmp_path / "jupiter.bsp", 599, 5, -17.0, -2.058e-6, span),
    ]
    study = load_study(
        "moon",
        target="Europa",
        primary="Jupiter",
        kernels=kernels,
        epoch=EPOCH,
        soi_radii=6.22,
        lead_days=[1],
        revs=1,
        grid={"rp_min": 1600, "rp_max": 9000, "rp_count": 10},
    )
    info = ground.build(study, tmp_path / "db").info()
    assert [body["naif_id"] for body in info["bodies"]] == [502, 599, 10]
    assert info["epochs"][0]["counts"]["C1"] > 0


def test_the_callers_own_kernels_are_left_loaded(tmp_path):
    (tmp_path / "own.tpc").write_text(HEAVY_MARS)
    with spiceypy.KernelPool([str(tmp_path / "own.tpc")]):
        assert ground.classify("mars", 7980.6, 288).captured
        assert spiceypy.bodvcd(4, "GM", 1)[1][0] == 50000


def test_ecliptic_frame_is_spices():
    assert np.allclose(ECLIPTIC, spiceypy.pxform("ECLIPJ2000", "J2000", 0), rtol=0, atol=1e-15)


def test_built_in_constants_are_naifs():
    def constants(kernels):
        with kernels.loaded():
            names = sorted(spiceypy.gnpool("BODY*_GM", 0, 999)) + sorted(
                spiceypy.gnpool("*RADII", 0, 999)
            )
            axes = [
                spiceypy.tipbod("J2000", c, t)
                for c in (199, 299, 399, 499, 301)
                for t in (-3e9, 3e9)
            ]
            return {name: spiceypy.gdpool(name, 0, 3) for name in names}, np.array(axes)

    ours, our_axes = constants(Kernels())
    naif, naif_axes = constants(Kernels([public_file("gm_de440.tpc"), public_file("pck00011.tpc")]))
    for name, values in ours.items():
        assert values == pytest.approx(naif[name], rel=1e-14)
    assert np.degrees(np.abs(our_axes - naif_axes)[:, 2].max()) < 1e-3
    assert np.degrees(np.abs(our_axes - naif_axes)[2:].max()) < 1e-3
