//! Prints the `config.h` and the `.pc` file that `build.rs` made. A real `-sys` crate would go on
//! to compile its C sources against them.

const HEADER: &str = include_str!(concat!(env!("OUT_DIR"), "/include/config.h"));
const PKG_CONFIG: &str = include_str!(concat!(env!("OUT_DIR"), "/squash.pc"));

fn main() {
    print!("{HEADER}\n{PKG_CONFIG}");
}

#[test]
fn the_header_follows_the_target_and_the_features() {
    let has = |line: &str| HEADER.lines().any(|own| own == line);
    assert!(has("#define SQUASH_VERSION \"2.4.1\""));
    assert!(has(&format!(
        "#define SIZEOF_VOID_P {}",
        size_of::<usize>()
    )));
    assert_eq!(has("#define HAVE_UNISTD_H 1"), cfg!(unix));
    assert_eq!(
        has("/* #undef WORDS_BIGENDIAN */"),
        cfg!(target_endian = "little")
    );
    assert_eq!(has("#define SQUASH_THREADS 1"), cfg!(feature = "threads"));
    assert_eq!(has("#define SQUASH_ZSTD 0"), !cfg!(feature = "zstd"));
}

#[test]
fn the_pc_file_keeps_its_own_variables() {
    assert!(PKG_CONFIG.starts_with(concat!("prefix=", env!("OUT_DIR"), "\n")));
    assert!(PKG_CONFIG.contains("includedir=${prefix}/include\n"));
    assert!(PKG_CONFIG.contains("Version: 2.4.1\n"));
}
