"""Show each block's parameters and defaults in the reference. Its ``__init__`` is made at import."""

import inspect

import griffe

from freqloop.core.parameters import Parameters


class Signatures(griffe.Extension):
    def on_class_instance(self, *, cls, **_):
        real = griffe.dynamic_import(cls.path) if cls.parent.is_module else object
        if issubclass(real, Parameters):
            given = inspect.signature(real.__init__).parameters.values()
            shown = [
                griffe.Parameter(p.name, kind=griffe.ParameterKind[p.kind.name.lower()], default=default(p))
                for p in given
            ]
            cls.set_member("__init__", griffe.Function("__init__", parameters=griffe.Parameters(*shown)))


def default(parameter):
    if isinstance(parameter.default, Parameters):
        return f"{type(parameter.default).__name__}()"
    return (
        None if parameter.default is parameter.empty else repr(parameter.default).replace("<factory>", "...")
    )
