"""Refreezes the baselines and the Rust client. `make freeze` runs it."""

from support.released import FROZEN, command, cpp, freeze, python, rust, sql, strings

for interface in (command, cpp, python, sql, strings):
    freeze(FROZEN / f"{interface.__name__.rpartition('.')[2]}.txt", interface.describe())
rust.freeze()
