//! The files in `generated/` come from `templates/` and `service.toml`, as `Cargo.toml` says.
//! `macroexp generate` rewrites them, and this test fails when somebody forgets to.

#[test]
fn generated_files_are_current() {
    macroexp_build::check_generated().unwrap();
}
