"""Files with the archives' layouts, names and quirks, made of real signals where we have some.

NeuroTycho's are monkey B's real ECoG, if it is on disk, under simulated reaches and their signal.
DREAM's are monkey C's real spikes and reaches, if they are on disk, with an LFP made from them.
Those for Zenodo and Dryad are wholly simulated.
"""

import io
import zipfile
import zlib
from dataclasses import dataclass

import numpy as np
from scipy.io import savemat
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from lfpcomp import datasets
from lfpcomp.features.arm import JOINTS, forward_model
from lfpcomp.simulate.food_reaching import food_reaching
from lfpcomp.simulate.random_target import Implant, eight_targets
from tests.io import odoherty_files, trial_data_files
from tests.io.dream_files import COMPASS, EMPTY, struct


@dataclass(frozen=True)
class Size:
    ecog_channels: int  # at most
    ecog_seconds: float
    reach_rate: float
    lfp_channels: int
    units: int
    dream_trials: dict  # file number -> the trials of each of its recordings
    indy: tuple  # days, seconds, channels and the broadband's rate
    dryad: tuple  # days of each monkey, trials, and electrodes in each area


SMALL = Size(
    8, 150, 15, 8, 30, {1: [194], 2: [116, 60], 4: [116]},
    (4, 70, 12, odoherty_files.CHEAP_RATE), (2, 120, 6),
)  # fmt: skip
FULL = Size(
    64, 1000, 4.6, 95, 82, {1: [194], 2: [150] * 2, 3: [140] * 4, 4: [150] * 3, 5: [140] * 2},
    (6, 394, 96, odoherty_files.RATE), (6, 256, 96),
)  # fmt: skip

#: A day of each period, that of --quick first. Zenodo also has a longer one, which is not chosen.
INDY = [f"indy_{day}" for day in "20161005_06 20160624_03 20160915_01".split()]
INDY += [f"indy_{day}" for day in "20161024_03 20161207_02 20170124_01".split()]
TOO_LONG = "indy_20160622_01"

USUAL = "LSHO LELB LWRI RSHO RELB RWRI".split()
_HANDS = ["Experimenter:LHND", "Experimenter:RHND"]
_MANY = "LSHO LELB RSHO RELB RWRI LUpperArm LWristOut LWristIn LThumb LPinky LMidFinger RHND"
#: Recording -> monkey, day and the markers' labels.
RECORDINGS = {
    "20081127S1": ("A", 0, [*USUAL, "ExpLWRI", "ExpRWRI"]),
    "20081224S1": ("A", 27, USUAL[::-1]),
    "20090116S1": ("A", 50, USUAL),
    "20090121S1": ("A", 55, USUAL),
    "20090611S1": ("A", 196, _MANY.split()),
    "20090525S1": ("K1", 0, [*USUAL, *_HANDS]),
    "20090527S1": ("K1", 2, [*USUAL[3:], *USUAL[:3]]),
    "20090602S1": ("K1", 8, [*(f"Kuma6mks:{name}" for name in USUAL), *_HANDS]),
    "20100802S1": ("B", 0, USUAL),
}
NO_README = ("20090525S1", "20090527S1")  # the first one's order is known, the second's is not


def zip_name(recording):
    monkey, _, labels = RECORDINGS[recording]
    if monkey == "B":
        return datasets.get("neurotycho_b").files[0].name
    edition = f"mat_ECoG{32 if monkey == 'A' else 64}-Motion{len(labels)}"
    return f"{recording}_Food-Tracking_{monkey}_Zenas+Chao_{edition}.zip"


def real_ecog():
    """Return monkey B's signal in microvolts, or None."""
    if not datasets.get("neurotycho_b_ecog").on_disk:
        return None
    return (datasets.load("neurotycho_b_ecog")[0].open().data() * 1e6).astype(np.float32)


def neurotycho_zip(path, recording, size, background=None, broken=False):
    monkey, day, labels = RECORDINGS[recording]
    rng = np.random.default_rng(int(recording[:8]))
    n_channels = min(size.ecog_channels, 32 if monkey == "A" else 64)
    made = food_reaching(
        n_channels,
        size.ecog_seconds,
        day=day,
        strength=3,
        reach_rate=size.reach_rate,
        subject=monkey,
    )
    microvolts = made.data() * 1e6
    if background is not None:
        samples = rng.integers(background.shape[1]) + np.arange(made.raw.n_times)
        microvolts += background[:n_channels].take(samples, axis=1, mode="wrap")
    microvolts[3] += rng.normal(0, 2000, made.raw.n_times) * (recording == "20090121S1")
    zero, table = -rng.uniform(1, 9), made.kinematics[90:]  # the cameras start after the amplifier
    points = _markers(rng, table[list(JOINTS)].to_numpy(), "left" if monkey == "A" else "right")
    cells = np.empty((len(labels), 1), object)
    for row, label in enumerate(labels):
        point = points.get(label.removeprefix("Kuma6mks:"), points["elsewhere"])
        cells[row, 0] = 1000 * point[:, [1, 0, 2]] * [-1, 1, 1] + [300, -120, 800]
    files = {
        f"ECoG_ch{n}.mat": {f"ECoGData_ch{n}": row.round().clip(-32768, 32767).astype("i2")[None]}
        for n, row in enumerate(microvolts, 1)
    }
    files["ECoG_time.mat"] = {"ECoGTime": made.raw.times[None] + zero}
    files["Motion.mat"] = {"MotionTime": table["time"].to_numpy()[None] + zero, "MotionData": cells}
    inner = f"{path.stem}/data/{recording}_FTT_{monkey}_ZenasChao_mat_ECoG{n_channels}"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, variables in files.items():
            savemat(stream := io.BytesIO(), variables)
            cut = 4000 if broken and name == "ECoG_ch2.mat" else None
            archive.writestr(f"{inner}/{name}", stream.getvalue()[:cut])
        archive.writestr(f"__MACOSX/{inner}/._ECoG_time.mat", "a resource fork")
        if recording not in NO_README:
            lines = [f"-index {n}, {label}" for n, label in enumerate(labels, 1)]
            text = "\r\n".join(["ECoG signal (μV)", "― LSHO: left shoulder", *lines])
            archive.writestr(f"{inner}/readme.txt", text.encode("shift_jis"))
    return path


def _markers(rng, angles, arm):
    still = np.tile([0, 0, 0, 90, 0, 0, 0], (len(angles), 1))
    points = forward_model(still, "right" if arm == "left" else "left") | forward_model(angles, arm)
    across = (points["LIND"] - points["LLIT"]) / 2
    points |= {
        "LWristIn": points["LWRI"] + across,
        "LWristOut": points["LWRI"] - across,
        "LThumb": points["LIND"],
        "LPinky": points["LLIT"],
        "elsewhere": 0.4 + gaussian_filter1d(rng.normal(size=(len(angles), 3)), 60, axis=0),
    }
    return {name: point + rng.normal(0, 2e-4, point.shape) for name, point in points.items()}


def indy_names(size):
    return INDY[: size.indy[0]]


def indy_pair(folder, name, size):
    _, seconds, n_channels, rate = size.indy
    session = odoherty_files.simulated(name, seconds * (1.2 if name == TOO_LONG else 1), n_channels)
    odoherty_files.write(folder, name, session, rate=rate, s1=name == INDY[1])


def dryad_names(size):
    names = [file.name for file in datasets.get("gallego2022").wanted]
    # Mihili's last days include the one whose spike counts are not whole numbers.
    return names[6 - size.dryad[0] : 6] + names[6 : 6 + size.dryad[0]]


def dryad_file(path, size):
    _, n_trials, n_electrodes = size.dryad
    odd = path.stem == "Mihili_CO_20140306"
    trials = trial_data_files.make_trials(
        217 if odd else n_trials, electrodes=range(1, n_electrodes + 1), seed=int(path.stem[-8:])
    )
    for trial in trials if odd else ():
        trial |= {name: 0.9 * trial[name] for name in ("M1_spikes", "PMd_spikes")}
    trial_data_files.write(path, trials)


def reaching_spikes(size):
    """Return a center-out session with spikes: monkey C's if it is on disk."""
    if datasets.get("stevenson2011").on_disk:
        return datasets.load("stevenson2011")[0]
    return eight_targets(200, Implant(n_channels=8, units_per_electrode=size.units // 4 + 1))


def dream_file(path, number, size, source):
    subject = [
        _recording(number, index, size, source) for index in range(len(size.dream_trials[number]))
    ]
    savemat(stream := io.BytesIO(), {"Subject": struct(subject).T})
    # Compressed as savemat would (a header, then an element of type 15), but many times faster.
    content = stream.getbuffer()
    packed = zlib.compress(content[128:], 1)
    with open(path, "wb") as file:
        file.writelines([content[:128], np.array([15, len(packed)], "u4").tobytes(), packed])
    return path


def _recording(number, index, size, source):
    rng = np.random.default_rng([number, index])
    n_trials, n_lfp = size.dream_trials[number][index], size.lfp_channels
    # The counts that the reader expects of e1; its first trial goes to 225 degrees.
    counts = [21, 21, 23, 21, 25, 24, 22, 18] if number == 1 else [(n_trials - 4) // 8] * 8
    directions = rng.permutation(np.repeat(np.arange(8) * 45, counts))
    directions = np.roll(directions, -np.argmax(directions == 225)).tolist()
    conditions = ["good"] * len(directions)
    while len(directions) < n_trials:
        place = rng.integers(1, len(directions))
        directions.insert(place, 45 * rng.integers(8))
        conditions.insert(place, "bad")

    busiest = np.argsort([-len(times) for times in source.spikes.times])[: size.units]
    units = [source.spikes.times[unit] for unit in busiest]
    # The last two days' units lie on other electrodes than the first days'.
    homes = np.random.default_rng(number).integers(n_lfp, size=len(units)) // 2 * 2 + (number > 3)
    mapping = [(e + 1, 0) for e in range(n_lfp)] + [(e % n_lfp + 1, 1 + e % 3) for e in homes]
    mapping += [(1, 255)] * (196 - len(mapping) if number == 1 else 1)
    edges = np.arange(round(source.duration * 100) + 1) / 100
    rates = gaussian_filter1d(np.array([np.histogram(t, edges)[0] for t in units], float), 8)
    rates = (rates - rates.mean(axis=1, keepdims=True)) / rates.std(axis=1, keepdims=True)
    hand = source.kinematics
    ahead = np.array([np.interp(edges[1:] + 0.15, hand["time"], hand[v]) for v in ("vx", "vy")])
    mixing = np.random.default_rng(0).normal(size=(2, n_lfp, len(units) + 2))
    drive = mixing @ np.vstack([rates / len(units) ** 0.5, ahead / ahead.std()])

    cues, reaches = source.trials["cue"].to_numpy(), source.trials["direction"].to_numpy()
    pools = {
        d: [i for i in rng.permutation(len(cues) - 1) if reaches[i] == d and cues[i] > 1]
        for d in set(directions)
    }
    trials, clock = [], 12.591
    for direction, condition in zip(directions, conditions, strict=True):
        pools[direction].append(reach := pools[direction].pop(0))
        rows = np.arange(round(100 * cues[reach]) - 60, round(100 * cues[reach + 1]) - 60)
        time = clock + np.arange(len(rows)) / 100
        clock = time[-1] + 0.01
        first, last = rows[0] / 100, (rows[-1] + 1) / 100
        inside = [t[(t >= first) & (t < last)] - first + time[0] for t in units]
        crossings = [rng.uniform(time[0], time[-1], rng.poisson(0.05)) for _ in range(n_lfp)]
        lfp = _lfp(rng, drive[:, :, rows], time)
        neurons = [
            {"Spike": t[:, None], "LFP": x[:, None]} for t, x in zip(crossings, lfp, strict=True)
        ]
        neurons += [{"Spike": t[:, None], "LFP": EMPTY} for t in inside]
        neurons += [{"Spike": EMPTY, "LFP": EMPTY}] * (len(mapping) - len(neurons))
        trials.append(
            _movement(source.kinematics, rows / 100, direction)
            | {
                "Time": time[:, None],
                "Condition": condition,
                "Special": struct([{"TargDir": COMPASS[direction // 45]}]) if reach % 2 else EMPTY,
                "Neuron": struct(neurons).T,
            }
        )
    special = struct([{"NeuronMapping": np.array(mapping, float)}])
    return {"Trial": struct(trials).T, "Special": special}


def _movement(hand, time, direction):
    def columns(*names):
        flat = [np.interp(time, hand["time"], hand[name]) for name in names]
        return np.column_stack([*flat, np.zeros(len(time))])

    place, angle = columns("x", "y"), np.radians(direction)
    centre = np.array([-0.015, -0.3, 0])
    target = np.full((len(time), 3), np.nan)
    target[10:60], target[60:200] = (
        centre,
        centre + 0.1 * np.array([np.cos(angle), np.sin(angle), 0]),
    )
    place += centre - [hand["x"].median(), hand["y"].median(), 0]
    return {"HandPos": place, "HandVel": columns("vx", "vy"), "TargetPos": target}


def _lfp(rng, drive, time):
    """Return a slow tuned wave, tuned fast noise, a background and mains; one channel is noisy."""
    slow, fast = np.repeat(drive.astype(np.float32), 20, axis=2)
    white = rng.standard_normal((len(slow) + 1, slow.shape[1]), np.float32)
    red = lfilter([1], [1, -0.98], white)
    hum = np.sin(2 * np.pi * 60 * (time[0] + np.arange(slow.shape[1]) / 2000))
    lfp = 12 * slow + 8 * red[1:] + 6 * red[0] + 6 * np.exp(0.15 * fast) * white[1:, ::-1] + 5 * hum
    lfp[2] += 400 * white[0, ::-1]
    # A trace may be one step longer or shorter than its trial.
    lfp = np.pad(lfp, [(0, 0), (0, 20)], "edge")[:, : slow.shape[1] + rng.choice([-20, 0, 20])]
    return lfp.round().astype(np.float32)
