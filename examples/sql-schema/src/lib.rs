//! A database schema that `build.rs` expands from `schema.sql.m4`.

/// The statements that create the database.
pub const SCHEMA: &str = include_str!(concat!(env!("OUT_DIR"), "/schema.sql"));

#[test]
fn the_schema_is_expanded() {
    let expected = "\
-- The schema of sql-schema 1.4.0.
PRAGMA user_version = 104;

CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    name VARCHAR(80) NOT NULL,
    role TEXT DEFAULT 'reader',
    created TEXT DEFAULT CURRENT_TIMESTAMP
);

CREATE TABLE notes (
    id INTEGER PRIMARY KEY,
    user_id INTEGER NOT NULL REFERENCES users (id),
    title VARCHAR(160),
    created TEXT DEFAULT CURRENT_TIMESTAMP
);
";
    assert_eq!(SCHEMA, expected);
}
