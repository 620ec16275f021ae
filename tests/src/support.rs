//! Scratch folders, and the programs that tests run in them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder of Cargo's output, which holds this test's own executable.
pub fn target_dir() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.ancestors().nth(3).unwrap().into()
}

/// Cargo, without the variables that the test run itself was given.
pub fn cargo() -> Command {
    without_cargo_variables(Command::new(env!("CARGO")))
}

/// The command, unoptimised, built once.
pub fn macroexp() -> Command {
    static BINARY: OnceLock<PathBuf> = OnceLock::new();
    let binary = BINARY.get_or_init(|| {
        let arguments = [
            "build",
            "--package=macroexp-build",
            "--features=cli",
            "--target-dir",
        ];
        Ran::of(
            cargo()
                .current_dir(repository())
                .args(arguments)
                .arg(target_dir()),
        )
        .ok();
        target_dir()
            .join("debug")
            .join(format!("macroexp{}", std::env::consts::EXE_SUFFIX))
    });
    without_cargo_variables(Command::new(binary))
}

pub fn without_cargo_variables(mut command: Command) -> Command {
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_")
            || text.starts_with("CARGO_MANIFEST_")
            || text == "SOURCE_DATE_EPOCH"
        {
            command.env_remove(name);
        }
    }
    command.env("CARGO_TERM_COLOR", "never");
    command
}

/// What a program did.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let Output {
            status,
            stdout,
            stderr,
        } = command.output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: status.code(),
            stdout: text(&stdout),
            stderr: text(&stderr),
        }
    }

    /// Checks that the program succeeded.
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    /// Checks that the program failed, and said each of `parts`.
    #[track_caller]
    pub fn fails_with(self, parts: &[&str]) -> Self {
        assert!(
            matches!(self.code, Some(1 | 101)),
            "{:?}: {}",
            self.code,
            self.stderr
        );
        for part in parts {
            assert!(
                self.stderr.contains(part),
                "no `{part}` in:\n{}",
                self.stderr
            );
        }
        self
    }
}

/// A folder in which a test works.
pub struct Folder {
    path: PathBuf,
    _removal: Option<tempfile::TempDir>,
}

impl Folder {
    /// One that is removed when the test ends.
    pub fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        Self {
            path: scratch.path().into(),
            _removal: Some(scratch),
        }
    }

    pub fn at(path: PathBuf) -> Self {
        Self {
            path,
            _removal: None,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        let file = self.path.join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, contents).unwrap();
        self
    }

    pub fn remove(&self, name: &str) -> &Self {
        fs::remove_file(self.path.join(name)).unwrap();
        self
    }

    /// Every file below this folder, by its path with `/`, with its contents.
    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(&self.path).unwrap().map(Result::unwrap) {
            let name = entry.file_name().into_string().unwrap();
            if entry.file_type().unwrap().is_dir() {
                let inner = Self::at(entry.path()).files();
                files.extend(
                    inner
                        .into_iter()
                        .map(|(below, bytes)| (format!("{name}/{below}"), bytes)),
                );
            } else {
                files.insert(name, fs::read(entry.path()).unwrap_or_default());
            }
        }
        files
    }

    /// Runs git here, and gives what it prints.
    pub fn git(&self, arguments: &str) -> String {
        let mut git = Command::new("git");
        git.current_dir(&self.path)
            .env("GIT_CONFIG_GLOBAL", "none")
            .env("GIT_CONFIG_NOSYSTEM", "1");
        git.args(["-c", "user.name=Test", "-c", "user.email=test@example.org"])
            .args(arguments.split(' '));
        Ran::of(&mut git).ok().stdout.trim().into()
    }
}
