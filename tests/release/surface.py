"""Lists what the installed Cellpace offers to programs, and what it demands of them.

A later release may offer more and demand less. Run this file with a release's Python to store its
list. It imports only public names, and finds routes in the source, so that it works on any release.
"""

import importlib
import inspect
import json
import re
import typing
from pathlib import Path

MODULES = (
    *("scheduler", "adapters", "adapters.sensors", "adapters.robots"),
    *("adapters.sensors.testing", "adapters.robots.testing"),
    *("edge.cell", "edge.messages", "edge.simulation", "edge.recording", "edge.recording.testing"),
)
UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
ROUTE = re.compile(r"""\.(get|post|put|patch|delete|api_route)\(\s*"(/(?!page/)[^"]*)\"""")


class Surface:
    def __init__(self):
        self.offers = set()
        self.demands = {}
        """Per offer, what its user must supply, or the limit that a value must keep."""

    def as_json(self):
        return {"offers": sorted(self.offers), "demands": dict(sorted(self.demands.items()))}

    def demand(self, owner, what, value=True):
        self.offers.add(owner)
        self.demands.setdefault(owner, {})[what] = value

    def add_module(self, module):
        defined = [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__ and not name.startswith("_")
        ]
        for name in getattr(module, "__all__", defined):
            self.add_value(f"{module.__name__}.{name}", getattr(module, name))

    def add_value(self, path, value):
        self.offers.add(path)
        if typing.get_origin(value):
            self.offers.update(f"{path} may be {choice}" for choice in _choices(value))
        elif inspect.isclass(value):
            self._add_class(path, value)
        elif inspect.isfunction(value) or inspect.ismethod(value):
            self._add_signature(path, value)

    def _add_class(self, path, kind):
        for base in kind.__mro__:
            self.offers.add(f"{path} is a {base.__name__}" if base.__name__[0] != "_" else path)
            if base.__module__.partition(".")[0] not in ("scheduler", "adapters", "edge"):
                continue
            for name in {*vars(base), *vars(base).get("__annotations__", ())} - {"model_config"}:
                if not name.startswith("_"):
                    member = getattr(kind, name, None)
                    self.add_value(f"{path}.{name}", member if inspect.isroutine(member) else None)
        for name in getattr(kind, "__abstractmethods__", ()):
            self.demand(path, f"method {name}")
        if not issubclass(kind, BaseException):
            self._add_signature(path, kind)

    def _add_signature(self, path, function):
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                continue
            if parameter.kind != parameter.POSITIONAL_ONLY:
                self.offers.add(f"{path} takes {parameter.name}")
            if parameter.kind != parameter.KEYWORD_ONLY:
                self.offers.add(f"{path} takes {parameter.name} at {place}")
            if parameter.default is parameter.empty:
                self.demand(path, f"argument {parameter.name}")

    def add_command(self, path, command):
        self.offers.add(path)
        hints = typing.get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        for parameter in command.params:
            is_argument = parameter in arguments
            names = [f"argument {arguments.index(parameter)}"] if is_argument else parameter.opts
            for name in (*names, *parameter.secondary_opts):
                self.offers.add(f"{path} {name}")
                choices = _literals(hints.get(parameter.name))
                self.offers.update(f"{path} {name} may be {choice}" for choice in choices)
            if parameter.required:
                self.demand(path, names[0])
        for name, inner in getattr(command, "commands", {}).items():
            self.add_command(f"{path} {name}", inner)

    def add_schema(self, path, schema, definitions):
        self.offers.add(path)
        if reference := schema.get("$ref"):
            name = reference.rpartition("/")[2]
            self.offers.add(f"{path} may be {name}")
            if f"schema {name}" not in self.offers:
                self.add_schema(f"schema {name}", definitions[name], definitions)
        choices = [schema["const"]] if "const" in schema else schema.get("enum", ())
        self.offers.update(f"{path} may be {choice!r}" for choice in choices)
        if "type" in schema and not choices:
            self.offers.add(f"{path} may be any {schema['type']}")
        for limit in {*UPPER_LIMITS, *LOWER_LIMITS} & schema.keys():
            self.demand(path, limit, schema[limit])
        for name in schema.get("required", ()):
            self.demand(path, f"field {name}")
        for option in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
            self.add_schema(path, option, definitions)
        for name, field in schema.get("properties", {}).items():
            self.add_schema(f"{path}.{name}", field, definitions)
        for key in ("items", "additionalProperties"):
            if isinstance(schema.get(key), dict):
                self.add_schema(f"{path}[]", schema[key], definitions)


def _choices(annotation):
    is_annotated = typing.get_origin(annotation) is typing.Annotated
    for argument in typing.get_args(annotation)[: 1 if is_annotated else None]:
        if typing.get_origin(argument):
            yield from _choices(argument)
        else:
            yield getattr(argument, "__name__", argument)


def _literals(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return typing.get_args(annotation)
    return [choice for inner in typing.get_args(annotation) for choice in _literals(inner)]


def installed_surface():
    import typer

    import edge
    from edge.cli.app import build_app
    from edge.messages import TOPICS

    surface = Surface()
    for name in MODULES:
        surface.add_module(importlib.import_module(name))
    surface.add_command("cellpace", typer.main.get_command(build_app()))
    for topic, model in TOPICS.items():
        schema = model.model_json_schema()
        surface.add_schema(f"topic {topic}", schema, schema.get("$defs", {}))
    for source in Path(edge.__file__).parent.glob("**/web/**/*.py"):
        for method, route in ROUTE.findall(source.read_text(encoding="utf-8")):
            surface.offers.add(f"{method.replace('api_route', 'get').upper()} {route}")
    return surface.as_json()


def breaks(released, present):
    """Say what a program written against the release could no longer do."""
    found = [f"Gone: {offer}" for offer in sorted({*released["offers"]} - {*present["offers"]})]
    for owner in sorted(present["demands"].keys() & set(released["offers"])):
        before = released["demands"].get(owner, {})
        for what, value in present["demands"][owner].items():
            sign = -1 if what in UPPER_LIMITS else 1
            if what not in before or sign * value > sign * before[what]:
                found.append(f"Narrowed: {owner} now demands {what}")
    return found


if __name__ == "__main__":
    print(json.dumps(installed_surface(), indent=0, sort_keys=True))
