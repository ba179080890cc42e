"""Reading CONC.DAT and DFLX.DAT."""

import shutil
from datetime import datetime

import numpy as np
import pytest
from models.calpuff.helpers import result, study
from models.calpuff.stand_in import write_output

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.journal import Journal
from roaddust.core.models.calpost import read_dat, read_grd
from roaddust.core.models.calpuff.daily_means import WeightedOutput, daily_means
from support import shared

START, BOTH = datetime(2023, 12, 31), {"baseline": 1.0, "mitigated": 0.5}


def means(*paths, receptors=6, **options):
    return daily_means(
        [WeightedOutput(path, {"PM10": ("pm10", BOTH)}) for path in paths], receptors, Journal(), **options
    )


@pytest.mark.parametrize("version", [5, 7])
def test_collecting_the_real_models_output_gives_calposts_plot_files(tmp_path, version):
    home = shared(f"reference/calpuff{version}")
    folder = study(tmp_path, {"domain.nx": 40, "domain.ny": 40, "calpuff.template_sources": "once"}, aadt=[0.0] * 3)
    (batch,) = roaddust.calpuff_prepare(folder, home / "calpuff.inp").data["batches"]
    stamp = f"RoadDust batch {batch['checksum']}".encode()
    for name in ("conc.dat", "dflx.dat"):  # as if this batch had written them: only a title differs
        data = (home / name).read_bytes()
        (folder / "calpuff/runs/template" / name).write_bytes(
            data.replace(b"Synthetic met".ljust(len(stamp)), stamp, 1)
        )
    roaddust.calpuff_collect(folder)
    table = result(folder)
    x_km, y_km, ranks = read_dat(home / "rank(all)_pm10_24hr_conc_cd.dat")
    np.testing.assert_allclose(table[["x", "y"]], np.column_stack([x_km, y_km]) * 1000, rtol=0, atol=1.5)
    pairs = [
        (table["pm10_max24"], ranks[:, 0]),
        (table["pm10_max24"], read_grd(home / "rank(1)_pm10_24hr_conc_cg.grd")[0]),
        (table["pm10_mean"], read_grd(home / "rank(0)_pm10_72hr_conc_cg.grd")[0]),
        (table["pm10_mean_m"], read_dat(home / "rank(0)_pm10_72hr_conc_cd.dat")[2]),
    ]
    to_a_day = (
        86_400 * {"mg": 1, "ug": 1e-3}[(home / "rank(0)_tsp_72hr_dflx_fd.dat").read_text().partition("/m**2/s")[0][-2:]]
    )
    pairs.append((table["dustfall"], read_grd(home / "rank(0)_tsp_72hr_dflx_fg.grd")[0] * to_a_day))
    pairs.append((table["dustfall"], read_dat(home / "rank(0)_tsp_72hr_dflx_fd.dat")[2] * to_a_day))
    shares = [
        WeightedOutput(home / "conc.dat", {"PM10": ("pm10", BOTH)}),
        WeightedOutput(home / "dflx.dat", {"TSP": ("tsp", BOTH)}),
    ]
    daily = daily_means(shares, 1600, Journal()).values
    for quantity, name, unit in (("pm10", "pm10_24hr_conc_c", 1), ("dustfall", "tsp_24hr_dflx_f", to_a_day)):
        ranked = np.sort(daily[quantity, "baseline"], axis=0)[::-1]
        pairs += [(ranked[rank - 1], read_grd(home / f"rank({rank})_{name}g.grd")[0] * unit) for rank in (1, 2)]
        pairs.append((ranked[:2].T, read_dat(home / f"rank(all)_{name}d.dat")[2] * unit))
    for ours, theirs in pairs:
        np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=6e-5)  # CALPOST prints five figures


@pytest.mark.parametrize("frame", ["<i", ">i", "<q"])
@pytest.mark.parametrize("words", [[0, 0, 0, 2, 0, 4], [-3, 2, -1, 4]])
def test_every_framing_gives_the_same_values_compressed_or_not(tmp_path, frame, words):
    def field(name, hour):
        values = np.where(np.less(words, 0), words, np.multiply(words, (hour + 1) * (1e-6 if name == "PM10" else 1)))
        return (values.astype(f"{frame[0]}f4").tobytes(),)

    write_output(tmp_path / "conc.dat", START, 48, (3, 2), ["SO2", "PM10"], field, frame=frame)
    daily = means(tmp_path / "conc.dat")
    assert [f"{day:%F}" for day in daily.days] == ["2023-12-31", "2024-01-01"]
    np.testing.assert_allclose(daily.values["pm10", "baseline"], np.outer([12.5, 36.5], [0, 0, 0, 2, 0, 4]), 1e-5)
    np.testing.assert_allclose(daily.values["pm10", "mitigated"][1, 5], 73, 1e-5)


def test_batches_are_added_before_their_days_are_ranked(tmp_path):
    for day in (0, 1):

        def field(_, hour, day=day):
            return (np.full(6, 1e-5 * (hour // 24 == day), "f4").tobytes(),)

        write_output(tmp_path / f"{day}.dat", START, 48, (3, 2), ["PM10"], field)
    assert means(tmp_path / "0.dat", tmp_path / "1.dat").values["pm10", "baseline"].max() == pytest.approx(10)


def test_short_steps_and_parts_of_days_count_for_what_they_are(tmp_path):
    def field(_, step):
        return (np.full(6, step * 1e-6, "f4").tobytes(),)

    write_output(tmp_path / "conc.dat", START.replace(hour=22), 11, (3, 2), ["PM10"], field, step_s=900)
    daily = means(tmp_path / "conc.dat")
    assert daily.hours.tolist() == [2, 0.75]
    assert daily.values["pm10", "baseline"][:, 0] == pytest.approx([3.5, 9])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"start": datetime(2022, 1, 1)}, "runs from 2022-01-01"),
        ({"periods": 23}, "to 2023-12-31 23:00"),
        ({"shape": (2, 2)}, "4 receptors, and 6"),
        ({"species": ["TSP"]}, "holds no PM10"),
        ({"end": 23}, "cut short"),
        ({"value": np.nan}, "not a number"),
        ({"value": -1.0}, "damaged"),
        ({"value": 1e35}, "damaged"),
    ],
)
def test_files_that_cannot_be_added_are_refused(tmp_path, changes, cause):
    def write(name, value=1.0, **given):
        options = {"start": START, "periods": 24, "shape": (3, 2), "species": ["PM10"]} | given
        write_output(tmp_path / name, field=lambda *_: (np.full(options["shape"], value, "f4").tobytes(),), **options)
        return tmp_path / name

    with pytest.raises(InputError, match=f"bad.dat: .*{cause}"):
        means(write("good.dat"), write("bad.dat", **changes))


def test_no_cut_of_a_real_file_passes_for_whole(tmp_path):
    path = shutil.copyfile(shared("reference/calpuff7/conc.dat"), tmp_path / "conc.dat")
    data = path.read_bytes()
    position, ends = 0, []
    while position < len(data):
        ends.append(position)
        position += 8 + int.from_bytes(data[position : position + 4], "little")
    for end in ends[:3] + ends[-40:] + [len(data) - 1, len(data) - 4]:
        path.write_bytes(data[:end])
        with pytest.raises(InputError, match="cut short"):
            means(path, receptors=1600)
