-- The schema of CARGO_PKG_NAME CARGO_PKG_VERSION.
PRAGMA user_version = eval(CARGO_PKG_VERSION_MAJOR * 100 + CARGO_PKG_VERSION_MINOR);

TABLE(users,
    name VARCHAR(longest_name) NOT NULL,
    role TEXT DEFAULT 'reader')

TABLE(notes,
    OWNER(user),
    title VARCHAR(eval(2 * longest_name)))
