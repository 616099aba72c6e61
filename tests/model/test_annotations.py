"""Since Python 3.14 an annotation is evaluated late, when the members of its class hide the module's names."""

import ast
from pathlib import Path

import fdplate


def test_no_annotation_of_a_field_uses_a_name_that_its_class_defines():
    hidden = []
    for path in (Path(fdplate.__file__).parent / "_model").rglob("*.py"):
        for table in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(table, ast.ClassDef):
                continue
            methods = {member.name for member in table.body if isinstance(member, ast.FunctionDef)}
            for field in (member for member in table.body if isinstance(member, ast.AnnAssign)):
                used = {node.id for node in ast.walk(field.annotation) if isinstance(node, ast.Name)}
                hidden += [(table.name, name) for name in used & methods]
    assert hidden == []
