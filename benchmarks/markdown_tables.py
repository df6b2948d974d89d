"""The command line and the output of a benchmark that is a set of tables.

A table is a generator function. Its docstring is its caption, its first row the header, and each
later row starts with the name of a layout or a scene.
"""

import argparse

from ghost_filter import load_layout


def table_parser(description, tables, layouts=()):
    """A parser of which tables to print, on which layouts, with which seed."""
    by_name = {table.__name__: table for table in tables}
    names = f"choose from {', '.join(by_name)}"

    def table(name):
        if name not in by_name:
            raise argparse.ArgumentTypeError(f"no table is named {name}; {names}")
        return by_name[name]

    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("tables", nargs="*", type=table, default=tables, help=names)
    if presets := [load_layout(name) for name in layouts]:
        parser.add_argument(
            "--layouts", nargs="+", type=load_layout, default=presets, metavar="NAME"
        )
    parser.add_argument("--seed", type=int, default=0)
    return parser


def print_tables(tables, *arguments):
    for table in tables:
        rows = table(*arguments)
        header = next(rows)
        print(f"\n{table.__doc__}\n")
        print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
        for layout, *rest in rows:
            print(f"| `{layout}` |", " | ".join(map(str, rest)), "|", flush=True)
