//! Loading a `.bnd` file, with its `-include` and `-init`.

use std::rc::Rc;

use super::Bnd;
use super::java::trim;
use super::macros::Property;
use super::paths::refuse_url;
use super::properties::{self, Properties};
use crate::runtime::{Context, Error, NameMap, Result, Source};
use crate::text::path;
use crate::text::sealed::unseal;

/// One `load` in progress.
struct Loading {
    /// The absolute paths of the files so far.
    seen: NameMap<bool>,
    /// Whether a file that is not UTF-8 is Latin-1, and not bytes to pass on.
    decodes: bool,
}

impl Bnd {
    /// Adds the properties of `source`, whose folder it leaves as the base.
    pub(super) fn load_file(&mut self, source: &Rc<Source>, decodes: bool) -> Result<()> {
        self.base = source.folder().to_owned();
        let seen = NameMap::default();
        let loaded = self.read_file(source, &mut Loading { seen, decodes })?;
        for (name, property) in loaded.entries() {
            if property.is_some() {
                self.macros.set(name, property.clone());
            }
        }
        self.file = Some(self.absolute(&source.path));
        if let Some(init) = self.macros.meaning(b"-init").property {
            self.expanded(&init.text, init.place.as_ref())?;
            self.macros.set(b"-init", None);
        }
        Ok(())
    }

    /// The properties of `source` and of all that it includes.
    fn read_file(&mut self, source: &Rc<Source>, loading: &mut Loading) -> Result<Properties> {
        let mut properties = self.read_properties(source, loading)?;
        let Some(include) = properties.entry(b"-include").take() else {
            return Ok(properties);
        };
        // A level of this takes more stack than one of macros.
        self.context.meter.enter()?;
        let result = self.include_all(&include, source, &mut properties, loading);
        self.context.meter.leave();
        match (result, include.span()) {
            (Err(error), Some(span)) if error.location().is_none() => Err(error.at(&span)),
            (result, _) => result.map(|()| properties),
        }
    }

    fn read_properties(
        &mut self,
        source: &Rc<Source>,
        loading: &mut Loading,
    ) -> Result<Properties> {
        let file = self.absolute(&source.path);
        if std::mem::replace(loading.seen.entry(path::to_bytes(&file)), true) {
            let message = format!("`{}` is included twice", source.path.display());
            self.tolerate(Error::failed(message))?;
            return Ok(Properties::default());
        }
        self.context.allow_for(source);
        if path::with_slashes(&file)
            .to_ascii_lowercase()
            .ends_with(b".mf")
        {
            return Ok(properties::read_manifest(source));
        }
        let mut source = Rc::clone(source);
        if loading.decodes && str::from_utf8(&source.text).is_err() {
            let mut text = String::new();
            for &byte in &source.text {
                text.push(byte as char);
            }
            source = Source::new(&*source.path, text.into());
        }
        let folder = path::with_slashes(file.parent().unwrap_or(&file));
        let properties = properties::read(&source, &folder, &mut self.warnings);
        self.report_warnings(None);
        Ok(properties)
    }

    fn include_all(
        &mut self,
        include: &Property,
        includer: &Source,
        properties: &mut Properties,
        loading: &mut Loading,
    ) -> Result<()> {
        let names = self.expanded(&include.text, include.place.as_ref())?;
        for clause in self.clauses(&names)? {
            let (mut name, mut is_optional, mut overwrites) = (&clause.name[..], false, true);
            while let [prefix @ (b'-' | b'~'), rest @ ..] = name {
                is_optional |= *prefix == b'-';
                overwrites &= *prefix != b'~';
                name = trim(rest);
            }
            let Some(source) = self.find_included(&unseal(name), includer, is_optional)? else {
                continue;
            };
            let included = self.read_file(&source, loading).map_err(|error| {
                if error.location().is_none() {
                    return error;
                }
                error.within("in the file included here", include.span().as_ref())
            })?;
            self.context.meter.step(included.names().len() as u64)?;
            for (name, property) in included.entries() {
                let known = properties.entry(name);
                if property.is_some() && (overwrites || known.is_none()) {
                    known.clone_from(property);
                }
            }
        }
        Ok(())
    }

    fn find_included(
        &mut self,
        name: &[u8],
        includer: &Source,
        is_optional: bool,
    ) -> Result<Option<Rc<Source>>> {
        refuse_url(name)?;
        let name = path::from_bytes(name);
        let mut paths = self.context.search_path(&name, Some(includer));
        if self.context.settings.compat {
            paths.truncate(1);
        }
        match self.context.first_present(&paths) {
            Some(file) => return self.context.read_source(&file).map(Some),
            None if is_optional => {}
            None => self.tolerate(Context::not_found(&name, &paths))?,
        }
        Ok(None)
    }
}
