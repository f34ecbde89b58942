"""Files built to NeuroTycho's layout."""

import shutil

import numpy as np
import pandas as pd
from scipy.io import savemat

from lfpcomp.features.arm import JOINTS, forward_model
from lfpcomp.simulate.food_reaching import food_reaching

ORDER = ["LSHO", "LELB", "LWRI", "RSHO", "RELB", "RWRI"]
ECOG_START, MOTION_DELAY = -1.25, 60  # seconds; marker samples


def write(
    parent,
    session=None,
    *,
    recording="20090525S1",
    monkey="K1",
    arm="right",
    order=ORDER,
    readme=True,
    csv=False,
    motion=True,
    zipped=False,
):
    """Write a simulated session as the archive would, and return the folder or the zip."""
    session = session or food_reaching(11, 6, reach_rate=20)
    edition = "csv" if csv else "mat"
    top = parent / f"{recording}_Food-Tracking_{monkey}_Zenas+Chao_{edition}_ECoG64-Motion8"
    folder = top / "data" / f"{recording}_FTT_{monkey}_ZenasChao_mat_ECoG64-Motion8"
    folder.mkdir(parents=True)
    (top / "__MACOSX").mkdir()
    (top / "__MACOSX" / "ECoG_time.mat").write_text("a resource fork")

    clock, microvolts = session.raw.times + ECOG_START, session.data() * 1e6
    table = session.kinematics[MOTION_DELAY:]
    time, angles = table["time"].to_numpy() + ECOG_START, table[list(JOINTS)].to_numpy()
    idle = forward_model(np.tile([0, 0, 0, 90, 0, 0, 0], (len(time), 1)), OTHER[arm])
    markers = idle | forward_model(angles, arm)
    points = [1000 * markers[name][:, [1, 0, 2]] * [-1, 1, 1] + 500 for name in order]
    if csv:
        columns = [f"ECoG_ch{i + 1}" for i in range(len(microvolts))]
        ecog = pd.DataFrame(microvolts.T, pd.Index(clock, name="ECoG_time"), columns)
        ecog.to_csv(folder / "ECoG.csv", float_format="%.4f")
        columns = [f"{name}:{axis}" for name in order for axis in "XYZ"]
        moved = pd.DataFrame(np.hstack(points), pd.Index(time, name="MotionTime"), columns)
        moved.to_csv(folder / "Motion.csv")
    else:
        savemat(folder / "ECoG_time.mat", {"ECoGTime": clock[None]})
        for i, signal in enumerate(microvolts, 1):
            savemat(folder / f"ECoG_ch{i}.mat", {f"ECoGData_ch{i}": signal[None].astype("f4")})
        cells = np.empty((len(order), 1), object)
        for i, point in enumerate(points):
            cells[i, 0] = point
        if motion:
            savemat(folder / "Motion.mat", {"MotionTime": time[None], "MotionData": cells})
        if readme:
            lines = [f"-index {i}, {name}" for i, name in enumerate(order, 1)]
            (top / "readme.txt").write_text("\n".join(lines))
    if not zipped:
        return top
    shutil.make_archive(top, "zip", top)
    shutil.rmtree(top)
    return top.with_name(top.name + ".zip")


OTHER = {"left": "right", "right": "left"}
