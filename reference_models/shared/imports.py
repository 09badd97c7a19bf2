"""Names that load on first use, and import paths that have moved. Both packages use these."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType


def on_first_use(package: str, **homes: str) -> Callable[[str], object]:
    """A package's `__getattr__`. It also finds modules, which then need no import of their own."""

    def attribute(name: str) -> object:
        if name in homes:
            return getattr(import_module(f"{package}.{homes[name]}"), name)
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute


def keep_importable(package: str, modules: Mapping[str, str], names: Mapping[str, str]) -> None:
    """Let each old path in `modules` import the first of the new modules that it lists.

    A name that this one lacks is sought in the others, or where `names` says that it has gone.
    """
    sys.meta_path.insert(0, _Finder(package, modules, names))


@dataclass
class _Finder(MetaPathFinder, Loader):
    package: str
    modules: Mapping[str, str]
    names: Mapping[str, str]

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        parent, _, child = old.rpartition(".")
        if package != self.package or not (old in self.modules or parent in self.modules):
            return None
        listed = self.modules.get(old) or f"{self.modules[parent].split()[0]}.{child}"
        homes = [f"{package}.{home}" for home in listed.split()]
        return ModuleSpec(name, self, loader_state=homes) if find_spec(homes[0]) else None

    def exec_module(self, module: ModuleType) -> None:
        """The old path gets the very module, so that patching a name through it works too."""
        assert module.__spec__ is not None
        home, *others = map(import_module, module.__spec__.loader_state)

        def moved(name: str) -> object:
            if name in self.names:
                return resolve_name(f"{self.package}.{self.names[name]}")
            for other in others:
                if not name.startswith("_") and name in vars(other):
                    return vars(other)[name]
            raise AttributeError(f"module {home.__name__!r} has no attribute {name!r}")

        vars(home).setdefault("__getattr__", moved)
        sys.modules[module.__name__] = home
