"""`load survey`: the several tables of a survey of many species, loaded together.

`tables` says what a layout asks for, `files` finds where each table is, `lookups` joins tables to
those that describe their rows, and `loading` ties catches to hauls and stores them.
"""
