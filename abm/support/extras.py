"""Optional dependencies, checked before the work that needs them begins."""

import importlib

from abm.support.errors import InputError


def require(module: str, extra: str, needed_by: str) -> None:
    """Import an optional module, or refuse with the command that installs its `extra`.

    Finding the module is not enough: some versions cannot be imported beside others.
    """
    try:
        importlib.import_module(module)
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == module:
            problem = f'. Install it with: pip install "manywaves[{extra}]"'
        else:
            problem = f', which cannot be imported ({error}). Mend it with: pip install --upgrade "manywaves[{extra}]"'
        raise InputError(f"{needed_by} needs {module.replace('_', '-')}{problem}") from None
