//! The one door to files, variables, the clock, child processes and the console.
#![expect(clippy::disallowed_methods, reason = "this is the door")]

#[cfg(feature = "lua")]
mod glob;
mod messages;
#[cfg(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen"))]
mod shell;
#[cfg(any(feature = "m4", feature = "autogen"))]
mod write;

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{SystemTime, UNIX_EPOCH};

pub(crate) use self::messages::Console;
pub use self::messages::Message;
use super::context::Settings;
use super::error::{Error, Result};
use super::limits::{self, Limits, Meter};
use super::reads::Reads;
use crate::text::bytes::lossy;
use crate::text::sort::sort_by;
use crate::text::{marked, path};

/// Reaches the outside for a template, and records what it read. Relative paths start at the root.
#[derive(Clone)]
pub(crate) struct Host {
    root: PathBuf,
    #[cfg_attr(
        not(any(feature = "rpm", feature = "m4", feature = "bnd", feature = "autogen")),
        expect(dead_code)
    )]
    allow_shell: bool,
    limits: Limits,
    console: Console,
    /// Variables that the template set or removed, which children see too.
    changed_variables: Vec<(OsString, Option<OsString>)>,
    /// Where a template may write without `allow_shell`.
    pub(crate) output_folder: Option<PathBuf>,
    pub(crate) reads: Reads,
    pub(crate) messages: Vec<Message>,
    kept_bytes: usize,
}

impl Host {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            root: settings.root.clone(),
            allow_shell: settings.allow_shell,
            limits: settings.limits,
            console: settings.console,
            changed_variables: Vec::new(),
            output_folder: None,
            reads: Reads::default(),
            messages: Vec::new(),
            kept_bytes: 0,
        }
    }

    /// `path` as this process must name it.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        self.root.join(path)
    }

    /// `path` made absolute, without resolving symlinks.
    pub(crate) fn absolute(&self, path: &Path) -> PathBuf {
        let path = self.resolve(path);
        let absolute = if path.is_absolute() {
            path
        } else {
            std::env::current_dir().unwrap_or_default().join(path)
        };
        absolute.components().collect()
    }

    pub(crate) fn read(&mut self, path: &Path) -> Result<Vec<u8>> {
        let limit = self.limits.input();
        let (file, length) = self
            .open(path)
            .map_err(|cause| Error::io("read", path, &cause))?;
        let too_large = || {
            limits::passed(
                format!("`{}` is larger than {limit} bytes", path.display()),
                "max_input",
            )
        };
        if length > limit as u64 {
            return Err(too_large());
        }
        let bytes = read_up_to(&mut &file, length as usize, limit)
            .map_err(|cause| Error::io("read", path, &cause))?;
        bytes.ok_or_else(too_large)
    }

    /// Opens a file for reading, and gives its length.
    pub(crate) fn open(&mut self, path: &Path) -> io::Result<(File, u64)> {
        let path = self.resolve(path);
        // Windows would say only that access is denied.
        if cfg!(windows) && path.is_dir() {
            self.reads.folders.insert(path);
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let opened = File::open(&path).and_then(|file| Ok((file.metadata()?, file)));
        self.record(path, opened.as_ref().ok().map(|(metadata, _)| metadata));
        match opened? {
            (metadata, _) if metadata.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            (metadata, file) => Ok((file, metadata.len())),
        }
    }

    pub(crate) fn read_stdin(&self) -> Result<Vec<u8>> {
        let limit = self.limits.input();
        read_up_to(&mut io::stdin(), 0, limit)
            .map_err(|cause| Error::io("read", Path::new("<stdin>"), &cause))?
            .ok_or_else(|| {
                limits::passed(
                    format!("standard input is larger than {limit} bytes"),
                    "max_input",
                )
            })
    }

    /// The next bytes of standard input, as soon as there are any. None at its end.
    #[cfg(feature = "m4")]
    pub(crate) fn read_stdin_part(&self) -> Result<Vec<u8>> {
        use std::io::BufRead;

        let mut stdin = io::stdin().lock();
        let part = stdin.fill_buf().map(<[u8]>::to_vec);
        let part = part.map_err(|cause| Error::io("read", Path::new("<stdin>"), &cause))?;
        stdin.consume(part.len());
        Ok(part)
    }

    /// What is at `path`, following symlinks.
    pub(crate) fn metadata(&mut self, path: &Path) -> io::Result<Metadata> {
        if path.as_os_str().is_empty() {
            return Err(io::ErrorKind::NotFound.into());
        }
        let path = self.resolve(path);
        let metadata = fs::metadata(&path);
        self.record(path, metadata.as_ref().ok());
        metadata
    }

    /// Where the symlink at `path` points.
    #[cfg(feature = "lua")]
    pub(crate) fn read_link(&mut self, path: &Path) -> io::Result<PathBuf> {
        let _ = self.metadata(path);
        fs::read_link(self.resolve(path))
    }

    /// Whether there is a file at `path`, where the answer is not worth a rebuild.
    pub(crate) fn peek(&self, path: &Path) -> bool {
        self.resolve(path).is_file()
    }

    /// Whether there is anything at `path`, where the answer is not worth a rebuild.
    pub(crate) fn peek_any(&self, path: &Path) -> bool {
        self.resolve(path).symlink_metadata().is_ok()
    }

    /// Depends on `path` for a reason of the engine's own, and says whether it exists.
    pub(crate) fn seek(&mut self, path: &Path) -> bool {
        if self.resolve(path).exists() {
            return self.metadata(path).is_ok();
        }
        self.reads.missing.insert(self.resolve(path));
        false
    }

    /// The first of `paths` where there is something other than a folder, or failing that a
    /// folder. What is there may yet be unreadable, which reading it will report.
    pub(crate) fn first_present(&mut self, paths: &[PathBuf]) -> Option<PathBuf> {
        use io::ErrorKind::{NotADirectory, NotFound};

        let mut folder = None;
        for path in paths.iter().filter(|path| !path.as_os_str().is_empty()) {
            match fs::metadata(self.resolve(path)) {
                Ok(found) if found.is_dir() => folder = folder.or(Some(path)),
                Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => {
                    self.reads.missing.insert(self.resolve(path));
                }
                found => {
                    self.record(self.resolve(path), found.as_ref().ok());
                    return Some(path.clone());
                }
            }
        }
        // With nothing found, the template goes on only if the file is optional.
        for path in paths {
            let _ = self.metadata(path);
        }
        folder.cloned()
    }

    /// Makes a file for a tool to add to later, so that it can be depended on now.
    pub(crate) fn make_old_empty_file(&self, path: &Path) {
        let path = self.resolve(path);
        let _ = fs::create_dir_all(path.parent().unwrap_or(&path));
        let _ = File::create_new(path).and_then(|file| file.set_modified(UNIX_EPOCH));
    }

    fn record(&mut self, path: PathBuf, found: Option<&Metadata>) {
        match found {
            None => {
                self.reads.tested.insert(&path);
                self.reads.missing.insert(path);
            }
            Some(metadata) if metadata.is_dir() => self.reads.folders.insert(path),
            Some(metadata) if metadata.is_file() => self.reads.files.insert(path),
            Some(_) => {}
        }
    }

    /// The names in a folder, sorted. The empty path is the root.
    pub(crate) fn list(&mut self, folder: &Path) -> Result<Vec<OsString>> {
        let folder = if folder.as_os_str().is_empty() {
            Path::new(".")
        } else {
            folder
        };
        let failed = |cause| Error::io("list", folder, &cause);
        self.metadata(folder).map_err(failed)?;
        self.reads.listed.insert(self.resolve(folder));
        let mut names = Vec::new();
        for entry in fs::read_dir(self.resolve(folder)).map_err(failed)? {
            names.push(entry.map_err(failed)?.file_name());
        }
        sort_by(&mut names, Ord::cmp);
        Ok(names)
    }

    pub(crate) fn variable(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        let name = marked::clear(name);
        if name.is_empty() || name.contains(&b'=') || name.contains(&0) {
            return None;
        }
        let key = path::os_string(&name);
        let value = match self.changed_variables.iter().find(|it| it.0 == key) {
            Some((_, value)) => value.clone(),
            None => {
                self.reads.variables.insert(lossy(&name).into_owned());
                std::env::var_os(key)
            }
        };
        value.map(OsString::into_encoded_bytes)
    }

    /// The names of the variables that may be set. Only reading one makes it a dependency.
    pub(crate) fn variable_names(&self) -> Vec<Vec<u8>> {
        let own = std::env::vars_os().map(|(name, _)| name.into_encoded_bytes());
        let mut names: Vec<_> = own.collect();
        for (name, _) in &self.changed_variables {
            names.push(name.as_encoded_bytes().to_vec());
        }
        names
    }

    /// Sets or removes a variable for this expansion and its children, not for the process.
    #[cfg(any(feature = "autogen", feature = "lua"))]
    pub(crate) fn set_variable(&mut self, name: &[u8], value: Option<&[u8]>) {
        let name = path::os_string(name);
        self.changed_variables
            .retain(|(changed, _)| *changed != name);
        self.changed_variables
            .push((name, value.map(path::os_string)));
    }

    /// Milliseconds since the Unix epoch: `SOURCE_DATE_EPOCH`, or else the clock.
    pub(crate) fn now_millis(&mut self) -> Result<i64> {
        match self.variable(b"SOURCE_DATE_EPOCH") {
            Some(text) if !text.is_empty() => {
                let text = lossy(&text);
                let millis = text
                    .trim()
                    .parse()
                    .ok()
                    .and_then(|seconds: i64| seconds.checked_mul(1000));
                millis.ok_or_else(|| {
                    Error::options(format!(
                        "SOURCE_DATE_EPOCH is `{text}`, not a number of seconds"
                    ))
                })
            }
            _ => Ok(SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .map_or(0, |since| since.as_millis() as i64)),
        }
    }

    /// The machine's memory, where the system says.
    #[cfg(feature = "rpm")]
    pub(crate) fn memory_megabytes(&self) -> Option<usize> {
        let report = fs::read_to_string("/proc/meminfo").ok()?;
        let kilobytes: usize = report
            .strip_prefix("MemTotal:")?
            .split_whitespace()
            .next()?
            .parse()
            .ok()?;
        Some(kilobytes / 1024)
    }

    /// What Linux says of itself under `name`, such as `osrelease`. No build can watch it.
    #[cfg(feature = "lua")]
    pub(crate) fn kernel_fact(&self, name: &'static str) -> Option<Vec<u8>> {
        let line = fs::read(Path::new("/proc/sys/kernel").join(name)).ok()?;
        Some(line.trim_ascii_end().to_vec())
    }

    /// A command whose program and arguments no template chooses.
    pub(crate) fn trusted_command(&self, program: &OsStr) -> Command {
        let mut command = Command::new(program);
        if !self.root.as_os_str().is_empty() {
            command.current_dir(&self.root);
        }
        if self.console == Console::Captured {
            command.stdin(Stdio::null());
        }
        for (name, value) in &self.changed_variables {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        command
    }

    /// Runs `command` to its end and gives its standard output, up to the size limit.
    pub(crate) fn output_of(&self, command: &mut Command) -> Result<(ExitStatus, Vec<u8>)> {
        let program = PathBuf::from(command.get_program());
        let failed = |cause| Error::io("run", &program, &cause);
        let mut child = command.stdout(Stdio::piped()).spawn().map_err(failed)?;
        let limit = self.limits.size();
        let output = match child.stdout.take() {
            Some(mut pipe) => read_up_to(&mut pipe, 0, limit),
            None => Ok(Some(Vec::new())),
        };
        if !matches!(output, Ok(Some(_))) {
            let _ = child.kill();
        }
        let status = child.wait().map_err(failed)?;
        Ok((
            status,
            output
                .map_err(failed)?
                .ok_or_else(|| Meter::too_large(limit))?,
        ))
    }
}

/// All of `reader`, or `None` if it holds more than `limit` bytes.
fn read_up_to(reader: &mut dyn Read, expected: usize, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::with_capacity(expected + 1);
    reader
        .take((limit as u64).saturating_add(1))
        .read_to_end(&mut bytes)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}
