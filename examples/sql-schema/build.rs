fn main() {
    macroexp_build::Build::new()
        .load("tables.m4")
        .value("longest_name", 80)
        .file("schema.sql.m4")
        .run();
}
