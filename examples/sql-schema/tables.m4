# A loaded file gives only its definitions, so this text goes nowhere.

# SQL has apostrophes, but no brackets.
changequote([, ])

# COLUMNS(column, ...): each on a line of its own, after a comma.
define([COLUMNS], [[,
    $1]ifelse([$#], 1, [], [COLUMNS(shift($@))])])

# TABLE(name, column, ...): a table with an id and a time of creation.
define([TABLE], [CREATE [TABLE $1] (
    id INTEGER PRIMARY KEY[]COLUMNS(shift($@), [created TEXT DEFAULT CURRENT_TIMESTAMP])
);])

# OWNER(singular): a column that refers to the table of the plural.
define([OWNER], [[$1_id INTEGER NOT NULL REFERENCES $1s (id)]])
