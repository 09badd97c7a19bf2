"""Names that load on first use, and import paths that have moved. Both packages use these."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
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
    """Let each old path in `modules` be imported, as a view of the new modules that it lists.

    The finder comes last, so an import that succeeds as it is never reaches it.
    """
    sys.meta_path.append(_Finder(package, modules, names))


class _View(ModuleType):
    """Reads and writes go to the new homes, so that patching a name through it works too."""

    _homes: list[ModuleType]
    _renamed: Mapping[str, str]

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [each for home in self._homes for each in vars(home) if each[0] != "_"]
        return getattr(*self._place(name))

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("__") or isinstance(value, _View):
            vars(self)[name] = value
        else:
            setattr(*self._place(name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*self._place(name))

    def _place(self, name: str) -> tuple[ModuleType, str]:
        if name in self._renamed:
            module, _, name = self._renamed[name].rpartition(".")
            return import_module(module), name
        return next((home for home in self._homes if hasattr(home, name)), self._homes[0]), name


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
        if (found := find_spec(homes[0])) is None:
            return None
        is_package = found.submodule_search_locations is not None
        return ModuleSpec(name, self, loader_state=homes, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        view = _View(spec.name)
        renamed = {old: f"{self.package}.{new}" for old, new in self.names.items()}
        vars(view).update(_homes=list(map(import_module, spec.loader_state)), _renamed=renamed)
        return view

    def exec_module(self, module: ModuleType) -> None:
        pass
