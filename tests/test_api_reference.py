"""Every public function and class is documented, one argument at a time."""

import inspect

import pytest

from tools.api_reference import MODULES, documented, parameters_of, public_members

PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
PUBLIC |= {
    f"{name}.{member_name}": member
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for member_name, member in public_members(cls)
}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}


def test_every_public_name_has_a_docstring():
    assert [name for name, thing in PUBLIC.items() if not thing.__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_argument(name):
    function = FUNCTIONS[name]
    described = {argument.lstrip("*") for argument in documented(function, "Args")}
    assert described == {each.name for each in parameters_of(function)}
