"""Linking and rewriting."""

import llvmlite.binding as llvm
import pytest
from ir_support import compiled

from pincers.ir.builder import module_text
from pincers.ir.link import DuplicateSymbol, link, linked_names
from pincers.ir.model import CONSTRUCTORS
from pincers.ir.rewrite import redirect, rename_functions

_UNIT = """
    struct s {{ {field} x; }};
    static int twin$(struct s *p) {{ return p->x; }}
    __attribute__((constructor, used)) static void early(void) {{}}
    int {name}(struct s *p) {{ return twin$(p); }}
"""


@pytest.fixture
def units(tmp_path):
    texts = _UNIT.format(field="char", name="one"), _UNIT.format(field="long", name="two")
    return [compiled(text, tmp_path) for text in texts]


def test_statics_that_clash_are_renamed_and_keep_their_source_names(units):
    linked = link(units)
    functions = linked.module.functions
    for index, names in enumerate(linked_names(units)):
        twin = functions[names["twin$"]]
        assert (twin.source_name, linked.owners[twin.name]) == ("twin$", index)
        assert functions[("one", "two")[index]].symbols() == [f"twin$.u{index}"]


def test_the_lists_of_all_units_are_joined(units):
    module = link(units).module
    assert [name for _, name in module.registered(CONSTRUCTORS)] == ["early.u0", "early.u1"]
    llvm.parse_assembly(module_text(module), llvm.create_context()).verify()


def test_a_second_strong_definition_is_refused(units):
    with pytest.raises(DuplicateSymbol) as caught:
        link([*units, units[1]])
    assert (caught.value.name, caught.value.first, caught.value.second) == ("two", 1, 2)


def test_a_name_can_be_changed_before_linking(units):
    module = link([units[0].renamed({"one": "one.original"}), units[0]]).module
    assert module.functions["one.original"].source_name == "one"
    assert module.functions["one"].symbols() == ["twin$.u1"]


def test_redirecting_reaches_into_constants_but_not_into_strings_or_spared_functions(tmp_path):
    module = compiled(
        """
        int old(void), new(void);
        struct { long number; char text[8]; } table = {(long)old + 1, "@old"};
        int user(void) { return old() + new(); }
        int spared(void) { return old(); }
        """,
        tmp_path,
    ).parse()
    redirect(module, {"old": "new"}, ["spared"])
    rename_functions(module, {"new": "né w"})
    number, text = module.globals["table"].initializer.operands
    assert (number.symbols, text.data[:4]) == (("né w",), b"@old")
    assert module.functions["user"].symbols() == ["né w", "né w"]
    assert module.functions["spared"].symbols() == ["old"]
    llvm.parse_assembly(module_text(module), llvm.create_context()).verify()
