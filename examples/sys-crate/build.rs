//! Fills in the templates of a vendored C library, unedited, as its own CMake build would.

use std::env;

use macroexp_build::{Build, Dialect};

fn main() {
    let cargo = |name: &str| env::var(name).unwrap_or_default();
    let is_set = |name: &str| env::var_os(name).is_some();
    let pointer_bits: u32 = cargo("CARGO_CFG_TARGET_POINTER_WIDTH").parse().unwrap();
    let has_zstd = is_set("CARGO_FEATURE_ZSTD");

    let mut build = Build::new();
    build
        .value("PROJECT_VERSION", cargo("CARGO_PKG_VERSION"))
        .value("CMAKE_SIZEOF_VOID_P", pointer_bits / 8)
        .value("HAVE_UNISTD_H", is_set("CARGO_CFG_UNIX"))
        .value("WORDS_BIGENDIAN", cargo("CARGO_CFG_TARGET_ENDIAN") == "big")
        .value("SQUASH_THREADS", is_set("CARGO_FEATURE_THREADS"))
        .value("SQUASH_ZSTD", has_zstd)
        .value("prefix", cargo("OUT_DIR"))
        .value("REQUIRES", if has_zstd { "zlib libzstd" } else { "zlib" });

    build
        .clone()
        .dialect(Dialect::Cmake)
        .file_to("vendor/config.h.cmake", "include/config.h")
        .run();
    // `plain` leaves `${prefix}` to pkg-config.
    build
        .dialect(Dialect::Plain)
        .file("vendor/squash.pc.in")
        .run();
}
