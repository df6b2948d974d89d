"""The launch file's constants, which can be read where launch is not installed."""

import ast


def launch_tables(checkout):
    tree = ast.parse((checkout / "launch" / "radar.launch.py").read_text(encoding="utf-8"))
    tree.body = [statement for statement in tree.body if isinstance(statement, ast.Assign)]
    tables = {}
    exec(compile(tree, "radar.launch.py", "exec"), tables)
    return tables


def launch_arguments(checkout):
    """Each argument's default, by name."""
    return {name: default for name, default, _ in launch_tables(checkout)["ARGUMENTS"]}
