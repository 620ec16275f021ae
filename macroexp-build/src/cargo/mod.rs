//! What Cargo knows: the values of the package, the target and git, and the manifest's settings.

#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod config;
#[cfg(feature = "toml")]
mod fields;
mod forward;
mod git;
#[cfg(feature = "toml")]
mod listing;
#[cfg(feature = "metadata")]
mod lock;
mod manifest;
mod origin;
#[cfg(feature = "metadata")]
mod workspace;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

#[cfg(feature = "cli")]
pub use self::command::Selection;
pub(crate) use self::forward::instruction as forwarding_instruction;
#[cfg(feature = "cli")]
pub use self::listing::member_named;
#[cfg(feature = "toml")]
pub(crate) use self::listing::{Listed, Owner};
use crate::engine::{Batch, Options};
use crate::runtime::{Error, Host, Result, Settings, Value, ValueSource};
use crate::text::bytes::lossy;
use crate::text::date::DateTime;
use crate::text::path;
use crate::text::sort::sort_by;

/// The values that Cargo gives a build script under another name.
const RENAMED: [(&str, &str); 4] = [
    ("BUILD_TARGET", "TARGET"),
    ("BUILD_HOST", "HOST"),
    ("BUILD_PROFILE", "PROFILE"),
    ("BUILD_OPT_LEVEL", "OPT_LEVEL"),
];
const FEATURE: &str = "CARGO_FEATURE_";
const RUSTC_VERSION: &str = "BUILD_RUSTC_VERSION";
const CLOCK: [&str; 2] = ["BUILD_DATE", "BUILD_TIMESTAMP"];
const WORKSPACE: [&str; 2] = ["CARGO_WORKSPACE_ROOT", "CARGO_WORKSPACE_MEMBERS"];

/// Who is asking, which decides where the answers come from.
pub enum Caller {
    /// `build.rs`, to which Cargo gives variables.
    BuildScript,
    /// `include_expanded!`, which sees the package's variables and what was forwarded.
    Macro,
    /// A `generate` list, whose files must be the same for every target and set of features.
    #[cfg(feature = "toml")]
    Generate,
    /// The command, which must ask Cargo and rustc.
    #[cfg(feature = "cli")]
    Command(Box<Selection>),
}

/// The groups of values that come from one place.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Package,
    Feature,
    /// The target, the profile and the compiler.
    Target,
    Clock,
    Git,
    Workspace,
}

impl Group {
    fn of(name: &str) -> Option<Self> {
        Some(match name {
            _ if name.starts_with("CARGO_PKG_") || name == "CARGO_MANIFEST_DIR" => Self::Package,
            _ if name.starts_with(FEATURE) => Self::Feature,
            _ if name.starts_with("CARGO_CFG_") || name == RUSTC_VERSION => Self::Target,
            _ if RENAMED.iter().any(|(ours, _)| *ours == name) => Self::Target,
            _ if CLOCK.contains(&name) => Self::Clock,
            _ if git::NAMES.contains(&name) => Self::Git,
            _ if WORKSPACE.contains(&name) => Self::Workspace,
            _ if name.starts_with("CARGO_DEP_") && name.ends_with("_VERSION") => Self::Workspace,
            _ => return None,
        })
    }
}

/// Computes each value when it is first asked for, once for all templates.
struct Package {
    caller: Caller,
    /// Where `Cargo.toml` is, if there is one.
    folder: Option<PathBuf>,
    known: Mutex<Vec<Known>>,
    now: OnceLock<i64>,
    #[cfg(feature = "metadata")]
    workspace: OnceLock<Result<workspace::Workspace>>,
}

struct Known {
    name: String,
    value: Option<Value>,
    /// For a feature that does not exist, the one that was likely meant.
    meant: Option<String>,
}

impl Package {
    fn new(caller: Caller, folder: Option<PathBuf>) -> Self {
        Self {
            caller,
            folder,
            known: Mutex::default(),
            now: OnceLock::new(),
            #[cfg(feature = "metadata")]
            workspace: OnceLock::new(),
        }
    }

    /// Whether there is a manifest, and not a virtual one.
    #[cfg(feature = "toml")]
    fn has_package(&self) -> bool {
        let host = &mut Host::new(&Settings::default());
        let mut name = |folder| fields::value("CARGO_PKG_NAME", folder, host);
        self.folder
            .as_deref()
            .is_some_and(|folder| !matches!(name(folder), Ok(None)))
    }

    fn compute(&self, name: &str, group: Group, host: &mut Host) -> Result<Option<Value>> {
        match (group, &self.caller) {
            (Group::Clock, _) => {
                let now = host.now_millis()?;
                let now = DateTime::from_unix(self.now.get_or_init(|| now).div_euclid(1000));
                Ok(Some(Value::text(if name == CLOCK[0] {
                    now.date()
                } else {
                    now.rfc3339()
                })))
            }
            (Group::Git, _) => Ok(git::value(
                name,
                self.folder.as_deref().unwrap_or(Path::new("")),
                &self.caller,
                host,
            )),
            #[cfg(feature = "metadata")]
            (Group::Workspace, _) => self.workspace_value(name, host),
            #[cfg(not(feature = "metadata"))]
            (Group::Workspace, _) => Err(Error::missing_feature(&format!("`{name}`"), "metadata")),
            (Group::Package, Caller::BuildScript | Caller::Macro) => {
                Ok(host.variable(name.as_bytes()).map(Value::text))
            }
            #[cfg(feature = "toml")]
            (Group::Package, _) => match &self.folder {
                Some(folder) => fields::value(name, folder, host),
                None => Ok(None),
            },
            #[cfg(feature = "toml")]
            (_, Caller::Generate) => Err(Error::options(format!(
                "a file that is checked in cannot use `{name}`, which differs from build to build"
            ))
            .help("expand this template from `build.rs`")),
            #[cfg(feature = "cli")]
            (_, Caller::Command(selection)) => self.command_value(name, group, selection, host),
            (_, Caller::Macro) => forward::value(name, host),
            (_, Caller::BuildScript) => Ok(build_script_value(name, host)?.map(Value::text)),
        }
    }
}

impl ValueSource for Package {
    fn get(&self, name: &str, host: &mut Host) -> Result<Option<Value>> {
        let Some(group) = Group::of(name) else {
            return Ok(None);
        };
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let index = match known.binary_search_by(|known| known.name.as_str().cmp(name)) {
            Ok(index) => index,
            Err(index) => {
                let value = self.compute(name, group, host)?;
                let meant = match (name.strip_prefix(FEATURE), &value, &self.folder) {
                    (Some(feature), None, Some(folder)) => {
                        manifest::meant_feature(feature, folder, host)
                    }
                    _ => None,
                };
                let name = name.to_owned();
                known.insert(index, Known { name, value, meant });
                index
            }
        };
        if let Some(meant) = &known[index].meant {
            let warning = Error::failed(format!(
                "`{name}` is never defined: the package has no such feature"
            ));
            host.warn_once(warning.suggest(Some(format!("{FEATURE}{meant}"))));
        }
        Ok(known[index].value.clone())
    }

    fn names(&self, host: &Host) -> Vec<String> {
        let mut names = variable_values(host);
        #[cfg(feature = "toml")]
        if !matches!(self.caller, Caller::BuildScript | Caller::Macro) {
            names.clear();
            if self.has_package() {
                names.extend(fields::NAMES.map(String::from));
            }
        }
        for (name, _) in &RENAMED {
            names.push((*name).to_owned());
        }
        for name in [&[RUSTC_VERSION][..], &CLOCK, &git::NAMES, &WORKSPACE].concat() {
            names.push(name.to_owned());
        }
        names
    }

    fn why_undefined(&self, name: &str) -> Option<&'static str> {
        let host = Host::new(&Settings::default());
        let is_packaged = |folder: &PathBuf| origin::is_packaged(folder, &host);
        match Group::of(name)? {
            Group::Git if self.folder.as_ref().is_some_and(is_packaged) => Some(
                "a published or vendored crate knows only the commit that `cargo package` recorded",
            ),
            Group::Git if name == "GIT_BRANCH" => {
                Some("it needs git, and a repository whose head is a branch with a commit")
            }
            Group::Git => Some("it needs git, and a repository with a commit"),
            Group::Package | Group::Feature if self.folder.is_none() => {
                Some("it belongs to a package, and no `Cargo.toml` was found")
            }
            #[cfg(feature = "toml")]
            Group::Package | Group::Feature if !self.has_package() => Some(match self.caller {
                Caller::Generate => {
                    "it belongs to a package, and this list is a virtual workspace's"
                }
                _ => {
                    "it belongs to a package, and this workspace is virtual: choose one with `--package`"
                }
            }),
            Group::Feature => Some("a feature's value is defined only while the feature is on"),
            _ => None,
        }
    }
}

/// A crate's, feature's or setting's name as Cargo puts it in a variable's.
fn variable_name(name: &str) -> String {
    name.to_uppercase().replace('-', "_")
}

/// The names of the values that are variables of this process.
fn variable_values(host: &Host) -> Vec<String> {
    let mut names = Vec::new();
    for name in host.variable_names() {
        if name.starts_with(b"CARGO_") && Group::of(&lossy(&name)).is_some() {
            names.push(lossy(&name).into_owned());
        }
    }
    sort_by(&mut names, Ord::cmp);
    names
}

/// A value of the target or the features, from the variables that Cargo gives a build script.
fn build_script_value(name: &str, host: &mut Host) -> Result<Option<Vec<u8>>> {
    if name == RUSTC_VERSION {
        let report = rustc(&["--version"], host)?;
        return Ok(report.split_whitespace().nth(1).map(Vec::from));
    }
    let variable = RENAMED
        .iter()
        .find(|(ours, _)| *ours == name)
        .map_or(name, |(_, theirs)| theirs);
    // Cargo leaves a plain flag such as `unix` empty, which would count as false.
    let is_flag = !name.starts_with("CARGO_CFG_TARGET_") && name != "CARGO_CFG_FEATURE";
    Ok(host.variable(variable.as_bytes()).map(|text| {
        if text.is_empty() && is_flag {
            b"1".into()
        } else {
            text
        }
    }))
}

/// What the compiler prints when given `arguments`.
fn rustc(arguments: &[&str], host: &mut Host) -> Result<String> {
    let program = host
        .variable(b"RUSTC")
        .map(|program| path::os_string(&program));
    let mut command = host.trusted_command(program.as_deref().unwrap_or(OsStr::new("rustc")));
    match host.output_of(command.args(arguments))? {
        (status, report) if status.success() => Ok(lossy(&report).into_owned()),
        _ => Err(Error::failed(format!(
            "`rustc {}` failed",
            arguments.join(" ")
        ))),
    }
}

impl Batch {
    /// A batch with Cargo's values for the package in `folder`, and with `options` over its
    /// manifests' settings.
    pub fn for_package(
        mut options: Options,
        caller: Caller,
        folder: Option<PathBuf>,
    ) -> Result<Self> {
        let root = match caller {
            #[cfg(feature = "cli")]
            Caller::Command(_) => PathBuf::new(),
            _ => folder.clone().unwrap_or_default(),
        };
        let mut host = Host::new(&Settings {
            root: root.clone(),
            ..Settings::default()
        });
        if let Some(folder) = &folder {
            options = manifest::apply(options, folder, &root, &mut host)?;
            if options.keep_in.is_some() && origin::is_cargos_copy(folder, &host) {
                options.keep_in = None;
            }
        }
        let computed: Arc<dyn ValueSource> = Arc::new(Package::new(caller, folder));
        Ok(Self {
            root,
            computed: Some(computed),
            reads: host.reads,
            ..Self::new(options)
        })
    }
}
