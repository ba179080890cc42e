"""Write resources/example/weather.csv: a synthetic year with the seasons of the Highveld. Nothing in it was measured.

It has dry, still winters with cold nights, a windy spring, and summer storms in the afternoon.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

TARGET = Path(__file__).resolve().parents[1] / "resources" / "example" / "weather.csv"
SEED = 2023
WET_DAYS = (11, 9, 8, 5, 2, 1, 1, 1, 3, 8, 10, 12)  # 71 in all, as the default inventory assumes
WIND_MS = (3.0, 2.8, 2.6, 2.4, 2.3, 2.5, 2.6, 3.2, 3.6, 3.8, 3.6, 3.2)


def synthetic_year() -> pd.DataFrame:
    random = np.random.default_rng(SEED)
    times = pd.date_range("2023-01-01", "2023-12-31 23:00", freq=pd.Timedelta(hours=1))
    hour = times.hour.to_numpy()
    month = times.month.to_numpy() - 1
    summer = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 5) / 365)
    afternoon = np.cos(2 * np.pi * (hour - 14) / 24)

    def drift(hours: float) -> np.ndarray:
        """Noise of unit spread that forgets over `hours`."""
        keep = np.exp(-1 / hours)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(len(times)))

    speed = np.array(WIND_MS)[month] * (1 + 0.38 * afternoon) * np.exp(0.3 * drift(30) + 0.25 * drift(3) - 0.08)
    speed = np.maximum(speed - 0.5 * np.maximum(-afternoon, 0) * (1.3 - summer) * random.random(len(times)), 0)
    # North-westerly by day and north-easterly by night, with spells from other quarters.
    east = -0.75 * afternoon - 0.1 + 0.35 * summer + 0.75 * drift(40) + 0.3 * drift(2)
    north = 0.6 + 0.2 * summer + 0.75 * drift(40) + 0.3 * drift(2)
    rain = np.zeros(len(times))
    for number, count in enumerate(WET_DAYS):
        for midnight in random.choice(np.flatnonzero((month == number) & (hour == 0)), count, replace=False):
            start = midnight + random.integers(14, 21)
            length = random.integers(1, 5)
            rain[start : start + length] = 0.3 + random.exponential(3.3, length)
    temperature = 16 + 6 * summer + (7.5 - 1.8 * summer) * afternoon + 2 * drift(70) - 4 * (rain > 0)
    return pd.DataFrame(
        {
            "time": times.strftime("%Y-%m-%d %H:%M"),
            "wind_speed": speed.round(1),
            "wind_direction": np.degrees(np.arctan2(east, north)).round().astype(int) % 360,
            "temperature": temperature.round().astype(int),
            "rain": rain.round(1),
        }
    )


if __name__ == "__main__":
    label = "# SYNTHETIC weather with Highveld-like seasons. Not measured: never use it in a study.\n"
    text = synthetic_year().to_csv(index=False, float_format="%g", lineterminator="\n")
    TARGET.write_text(label + text, encoding="ascii", newline="\n")
