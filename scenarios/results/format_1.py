"""Continuing result folders of format 1, whose hash of a map left out its sidecar files."""

from typing import Any

from abm.support.errors import log
from scenarios.reading.builds import Builds
from scenarios.reading.documents import FileReference
from scenarios.reading.identity import digest, file_hash, identity_of
from scenarios.reading.scenario import Scenario
from scenarios.results.folder import Folder
from scenarios.results.runs import check_landscape


def _own_hash(reference: FileReference) -> str:
    return file_hash(reference.path) if reference.years is None else ""  # format 1 had no series


def upgrade(folder: Folder, scenario: Scenario, builds: Builds) -> None:
    """Bring the manifest of a format 1 study up to date, if it is this scenario's. No run is touched.

    Nothing is written until the folder is claimed, so one that is then refused stays as it was.
    """
    manifest = folder.manifest
    if manifest.get("format_version") != 1 or "identity" not in manifest or scenario.alternatives:
        return
    seed, held = manifest["seed"], manifest["identity"]
    then, now = identity_of(scenario.settings[0].data, scenario.sweep, _own_hash), scenario.identity()
    manifest["identity"] = held | {key: now[key] for key in then if then[key] == held.get(key)}
    if manifest["identity"] != {"seed": seed} | now:
        return
    former = [setting.run_name(seed, _own_hash) for setting in scenario.settings]
    for setting, name in zip(scenario.settings, former, strict=True):
        if manifest["input_files"] and (run := next(folder.path.glob(f"runs/{name}-*.npz"), None)):
            check_landscape(run, builds[setting])
    names = [setting.run_name(seed) for setting in scenario.settings]
    manifest["former_names"] = {new: old for new, old in zip(names, former, strict=True) if new != old}
    if manifest["former_names"]:
        sidecars = [path for path in scenario.file_hashes() if path not in manifest["input_files"]]
        log.warning(
            "The release that began this study did not record %s. If that has changed since, use another folder.",
            ", ".join(sidecars[:3]),
        )


def stored_name(manifest: dict[str, Any], name: str) -> str:
    """Return the name of a setting's stored runs in this folder, where some may keep their names from format 1."""
    former = manifest.get("former_names", {})
    if name in former.values():  # the same map, with its sidecars since removed
        return digest(name)[:16]
    return str(former.get(name, name))
