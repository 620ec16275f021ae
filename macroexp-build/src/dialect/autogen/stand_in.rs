//! What `macroexp autogen` does, once its command line has been read.

use std::ffi::OsString;
use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::options::Choices;
use super::{Autogen, base_name, installed};
use crate::dialect::Expander;
use crate::runtime::{Context, Error, ErrorKind, Host, Result, Settings};
use crate::text::bytes::{find_byte, lossy};
use crate::text::path::{self, to_bytes};

const FAILED_TO_EXPAND: u8 = 2;
const BAD_DEFINITIONS: u8 = 3;
const BAD_TEMPLATE: u8 = 4;
const FAILED_TO_READ: u8 = 5;

/// One run of the stand-in for GNU AutoGen.
#[derive(Default)]
pub struct AutogenRun {
    /// `-` for standard input, and `None` for `--no-definitions`.
    pub definitions: Option<PathBuf>,
    /// `-T`
    pub template: Option<PathBuf>,
    /// `-L`, in the order given.
    pub template_dirs: Vec<PathBuf>,
    /// `-D` and `-U`, in the order given.
    pub defines: Vec<AutogenDefine>,
    /// `-b`
    pub base_name: Option<OsString>,
    /// `-o`
    pub selected_suffixes: Vec<String>,
    /// `-s`
    pub skipped_suffixes: Vec<String>,
    /// `--writable` or `--not-writable`.
    pub writable: Option<bool>,
    /// `--source-time`
    pub source_time: bool,
    /// `--loop-limit`
    pub loop_limit: Option<u64>,
    /// `--shell`
    pub shell: Option<PathBuf>,
    /// The argument of each `-M`, such as `Fname.d`.
    pub dependency_flags: Vec<String>,
    /// This program, for templates that run AutoGen themselves.
    pub command: Option<PathBuf>,
}

/// `-D` or `-U`.
pub enum AutogenDefine {
    /// `NAME` or `NAME=BODY`.
    Set(OsString),
    /// `NAME`.
    Unset(OsString),
}

impl AutogenRun {
    /// What `--version` prints. Build scripts look for ` 5.` in it.
    pub fn version() -> String {
        format!("autogen (GNU AutoGen) {}", super::VERSION)
    }

    /// Runs to the end, and gives the exit status.
    pub fn run(self) -> u8 {
        let mut context = Context::new(Settings::stand_in());
        context.settings.include_dirs =
            [installed::folders(&context), self.template_dirs.clone()].concat();
        let mut autogen = Autogen::new(context);
        autogen.state.outputs.is_direct = true;
        autogen.state.outputs.leaves_read_only = true;
        autogen.state.choices = Choices {
            base_name: match &self.base_name {
                Some(name) => Some(to_bytes(name).to_vec()),
                None if self.definitions.as_deref() == Some(Path::new("-")) => {
                    Some(b"stdin".to_vec())
                }
                None => self.definitions.as_deref().map(base_name),
            },
            template: self.template.as_ref().map(|name| to_bytes(name).to_vec()),
            source_time: self.source_time,
            selected: self.selected_suffixes.clone(),
            skipped: self.skipped_suffixes.clone(),
            writable: self.writable,
            loop_limit: self.loop_limit,
            shell: self.shell.clone(),
            command: self.command.clone(),
        };
        let (error, status) = match self.load(&mut autogen) {
            Err(error) => (error, BAD_DEFINITIONS),
            Ok(()) => match self.expand(&mut autogen) {
                Ok(()) => return 0,
                Err(error) if autogen.state.has_begun => (error, FAILED_TO_EXPAND),
                Err(error) => (error, BAD_TEMPLATE),
            },
        };
        let _ = writeln!(io::stderr(), "{error}");
        if error.kind() == ErrorKind::Io && !autogen.state.has_begun {
            FAILED_TO_READ
        } else {
            status
        }
    }

    fn load(&self, autogen: &mut Autogen) -> Result<()> {
        for define in &self.defines {
            match define {
                AutogenDefine::Set(text) => {
                    let text = to_bytes(text);
                    let end = find_byte(text, 0, b'=');
                    autogen.define(&lossy(&text[..end]), text.get(end + 1..).unwrap_or(b"1"))?;
                }
                AutogenDefine::Unset(name) => autogen.undefine(&name.to_string_lossy())?,
            }
        }
        autogen.apply_set_up()?;
        let context = &mut autogen.context;
        let source = match self.definitions.as_deref() {
            None => return Ok(()),
            Some(file) if file == Path::new("-") => {
                context.source(Path::new("stdin"), context.host.read_stdin()?)?
            }
            Some(file) => context.read_source(file)?,
        };
        autogen.load_definitions(&source)
    }

    fn expand(&self, autogen: &mut Autogen) -> Result<()> {
        let source = autogen
            .named_template()?
            .ok_or_else(|| Error::options("`--no-definitions` needs `-T` to name a template"))?;
        let expanded = autogen.expand_template(&source);
        // What came before a failure is printed too.
        let documents = match &expanded {
            Ok(_) => &Vec::new(),
            Err(_) => &autogen.state.outputs.finish(&autogen.context)?,
        };
        for document in expanded.iter().flatten().chain(documents) {
            let mut stdout = io::stdout().lock();
            let written = stdout
                .write_all(&document.text)
                .and_then(|()| stdout.flush());
            written.map_err(|cause| Error::io("write", Path::new("<stdout>"), &cause))?;
        }
        expanded?;
        // Its temporary files go with it, and so are not listed as outputs or as sources.
        autogen.state.shell = None;
        let mut targets = Vec::new();
        let host = &mut autogen.context.host;
        let mut sources: Vec<PathBuf> = host.reads.files().map(PathBuf::from).collect();
        for file in &autogen.state.outputs.on_disk {
            if !targets.contains(file) && host.metadata(file).is_ok_and(|found| found.is_file()) {
                targets.push(file.clone());
            }
        }
        sources.retain(|file| !targets.contains(file) && host.metadata(file).is_ok());
        if autogen.state.choices.source_time {
            backdate(host, &sources, &targets)?;
        }
        if self.dependency_flags.is_empty() {
            return Ok(());
        }
        let base = lossy(autogen.state.base_name());
        write_dependencies(host, &self.dependency_flags, &base, &sources, &targets)
    }
}

/// Dates `targets` like the newest of `sources`.
fn backdate(host: &mut Host, sources: &[PathBuf], targets: &[PathBuf]) -> Result<()> {
    let times = sources
        .iter()
        .filter_map(|file| host.metadata(file).ok()?.modified().ok());
    let newest = times.max().unwrap_or(SystemTime::UNIX_EPOCH);
    for target in targets {
        let dated = host
            .open(target)
            .and_then(|(file, _)| file.set_modified(newest));
        dated.map_err(|cause| Error::io("date", target, &cause))?;
    }
    Ok(())
}

/// Writes a makefile in which a sentinel file depends on `sources`, and `targets` on that.
fn write_dependencies(
    host: &Host,
    flags: &[String],
    base: &str,
    sources: &[PathBuf],
    targets: &[PathBuf],
) -> Result<()> {
    let flag = |letter: char| {
        flags
            .iter()
            .rev()
            .find_map(|flag| flag.strip_prefix(letter))
            .map(str::trim)
    };
    let file = flag('F').map_or(format!("{base}.d"), str::to_owned);
    let sentinel = flag('T')
        .or(flag('Q'))
        .unwrap_or(file.strip_suffix(".d").unwrap_or(&file));
    let target = if flag('Q').is_some() {
        sentinel.replace('$', "$$")
    } else {
        sentinel.to_owned()
    };
    let variable = format!(
        "AUTOGEN_{}",
        sentinel.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_")
    );
    let list = |files: &[PathBuf]| -> String {
        files
            .iter()
            .map(|file| format!(" \\\n\t{}", file.display()))
            .collect()
    };
    let mut text = format!(
        "# What `macroexp autogen` read and wrote.\n{variable}_TList ={}\n\n{variable}_SList ={}\n\
         {target} : $({variable}_SList)\n\n$({variable}_TList) : {target}\n\t@:\n",
        list(targets),
        list(sources),
    );
    if flag('P').is_some() {
        text += &format!(
            "\n.PHONY : clean-{target}\n\nclean-{target} :\n\trm -f {file} $({variable}_TList)\n\
             \t@-touch -t 199912312359 {target}\n"
        );
    }
    let open = |name: &str, truncates| {
        let name = path::from_bytes(name.as_bytes());
        host.open_to_write(
            "`-M`",
            &name,
            OpenOptions::new()
                .create(true)
                .write(true)
                .truncate(truncates),
        )
    };
    let failed = |cause| Error::io("write", Path::new(&file), &cause);
    open(&file, true)?
        .write_all(text.as_bytes())
        .map_err(failed)?;
    // The sentinel must be no older than the sources, and no newer than the targets.
    let mut host = host.clone();
    let times = targets
        .iter()
        .filter_map(|file| host.metadata(file).ok()?.modified().ok());
    match times.min() {
        Some(oldest) => open(sentinel, false)?.set_modified(oldest).map_err(failed),
        None => open(sentinel, false).map(drop),
    }
}
