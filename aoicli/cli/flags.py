"""How messages spell a parameter on the command line."""

import shlex

from aoicli.spelling import Spelling

# The flag of a keyword that is not simply its name.
SINGULARS = {"nodes": "node", "groups": "group"}
_OPPOSITES = {"directed": "undirected"}
_POSITIONALS = {"NETWORK": "FILE"}


class Flags(Spelling):
    def option(self, name: str, value: object) -> str:
        if name.isupper():
            return _POSITIONALS.get(name, name)
        if value is False:
            name = _OPPOSITES.get(name, f"no_{name}")
        flag = "--" + SINGULARS.get(name, name).replace("_", "-")
        if value is None or isinstance(value, bool):
            return flag
        values = value if isinstance(value, list) else [value]
        texts = (f"{each:g}" if isinstance(each, float) else str(each) for each in values)
        return " ".join(f"{flag} {shlex.quote(text)}" for text in texts)

    def command(self, name: str) -> str:
        return f"aoi {name}"
