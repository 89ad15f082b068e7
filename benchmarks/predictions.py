"""A prediction's cost on the settings of the accuracy check, and on Africa, beside that of ten replicates."""

import logging
import sys

from measuring import CHECKOUT, DATA, seconds

import manywaves

sys.path.append(str(CHECKOUT / "tests" / "verify"))
from accuracy_settings import UNEVEN, WIDE

if __name__ == "__main__":
    logging.disable()
    settings = UNEVEN | {"A wide wave": WIDE}
    if DATA.is_dir():
        changes = {"landscape.raster": DATA / "afripop2020.tif", "landscape.coarsen": 4}
        built = manywaves.load_scenario("sickle-cell", changes).settings[0].build()
        settings["Africa"] = built.landscape, built.parameters
    manywaves.forecast(*WIDE, effort=0.01)  # which loads the compiled code
    for name, setting in settings.items():
        allowed, spent = 10.0, seconds(lambda setting=setting: manywaves.forecast(*setting))
        if spent > allowed:
            allowed = max(allowed, sum(seconds(manywaves.DemeModel(*setting, rng=seed).run) for seed in range(10)))
        print(f"{name}: {spent:.1f} s, {spent / allowed:.2f} of what is allowed.", flush=True)
