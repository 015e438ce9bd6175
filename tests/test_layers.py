"""The shape of the package. `lint-imports` checks the order of its layers."""

import ast
import graphlib
import re

import grimp
from support import ROOT


def test_no_modules_import_one_another_in_a_circle_even_for_types():
    graph = grimp.build_graph("dynsim", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 100


def test_the_engine_and_its_callers_touch_no_private_member_of_another_object():
    for folder in ("_engine", "_live", "_simulation"):
        for path in (ROOT / "dynsim" / folder).glob("*.py"):
            tree = ast.parse(path.read_text("utf-8"))
            own = {"_replace"} | {
                node.attr
                for node in ast.walk(tree)
                if isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("self", "super()")
            }
            used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
            assert {name for name in used - own if re.match("_[a-z]", name)} == set(), path


def test_what_users_copy_imports_only_public_names():
    files = [*ROOT.glob("scenarios/*.py"), *ROOT.glob("bench/*.py"), *ROOT.glob("tutorials/*.ipynb")]
    private = re.compile(r"dynsim(\.\w+)*\.(_[a-z]|core\b)|from dynsim\S* import .*\b_[a-z]")
    assert [file.name for file in files if private.search(file.read_text("utf-8"))] == []
