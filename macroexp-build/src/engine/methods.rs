//! The methods by which `Engine` and `Build` set options.

/// Writes a method for each option, in an `impl` of a type that has the field `options`.
macro_rules! option_methods {
    () => {
        /// Sets the template language, whatever a template is named.
        pub fn dialect(&mut self, dialect: $crate::engine::Dialect) -> &mut Self {
            self.options.dialect = Some(dialect);
            self
        }

        /// Gives a form of placeholder by example, such as `@NAME@`, `{{NAME}}` or `$NAME`. It may
        /// be repeated. Unless a dialect is set, this chooses [`Plain`](crate::Dialect::Plain).
        /// With [`Cmake`](crate::Dialect::Cmake), `@NAME@` means `@ONLY`.
        pub fn placeholder(&mut self, example: impl Into<String>) -> &mut Self {
            self.options.placeholders.push(example.into());
            self
        }

        /// Sets a value to text. A value is data: it is inserted as it is, and never run as a macro.
        pub fn value(&mut self, name: impl Into<String>, text: impl std::fmt::Display) -> &mut Self {
            self.typed_value(name, text.to_string())
        }

        /// Sets a value that keeps its type: a boolean, a number, a list or a table. See
        /// [`Value`](crate::Value).
        pub fn typed_value(
            &mut self,
            name: impl Into<String>,
            value: impl Into<$crate::engine::Value>,
        ) -> &mut Self {
            self.options.data.values.push((name.into(), Ok(value.into().0)));
            self
        }

        /// Sets a value to anything that serde can serialize. A struct is a table, and a field
        /// that is `None` is undefined. This needs the feature `serde`.
        #[cfg(feature = "serde")]
        pub fn serialize(
            &mut self,
            name: impl Into<String>,
            data: &(impl serde_core::Serialize + ?Sized),
        ) -> &mut Self {
            let name = name.into();
            let value = $crate::engine::serialized(&name, data).map(|value| value.0);
            self.options.data.values.push((name, value));
            self
        }

        /// Adds a function, which a template calls as it would a macro. Its result is a value, and
        /// its error is reported at the template's line.
        pub fn function(
            &mut self,
            name: impl Into<String>,
            function: impl Fn(&[&str]) -> Result<String, String> + Send + Sync + 'static,
        ) -> &mut Self {
            let function = $crate::runtime::Function::new(name.into(), Box::new(function));
            self.options.functions.push(function);
            self
        }

        /// Reads values from a TOML or `.env` file, or with their features from JSON or YAML. The key
        /// `port` of the table `web` is the value `web_port`. A later file wins, and tables merge.
        pub fn data(&mut self, file: impl AsRef<std::path::Path>) -> &mut Self {
            self.options.data.files.push(file.as_ref().into());
            self
        }

        /// Defines a macro, whose body is in the dialect's language.
        /// `define`, `undefine`, `load` and `prelude` apply in the order given.
        pub fn define(&mut self, name: impl Into<String>, body: impl std::fmt::Display) -> &mut Self {
            let definition = $crate::engine::Definition::Define(name.into(), body.to_string().into());
            self.options.definitions.push(definition);
            self
        }

        /// Removes a macro's definition.
        pub fn undefine(&mut self, name: impl Into<String>) -> &mut Self {
            let definition = $crate::engine::Definition::Undefine(name.into());
            self.options.definitions.push(definition);
            self
        }

        /// Reads definitions from a file in the dialect's own format.
        pub fn load(&mut self, file: impl AsRef<std::path::Path>) -> &mut Self {
            let definition = $crate::engine::Definition::Load(file.as_ref().into());
            self.options.definitions.push(definition);
            self
        }

        /// Expands a file before each template, as `m4 a.m4 b.m4` does. Unlike with
        /// [`load`](Self::load), the file is a template, and its text starts the output.
        pub fn prelude(&mut self, file: impl AsRef<std::path::Path>) -> &mut Self {
            let definition = $crate::engine::Definition::Prelude(file.as_ref().into());
            self.options.definitions.push(definition);
            self
        }

        /// Adds a folder in which included files are sought.
        pub fn include_dir(&mut self, folder: impl AsRef<std::path::Path>) -> &mut Self {
            self.options.include_dirs.push(folder.as_ref().into());
            self
        }

        /// AutoGen: keeps only the output with this suffix.
        pub fn suffix(&mut self, suffix: impl Into<String>) -> &mut Self {
            self.options.suffix = Some(suffix.into());
            self
        }

        /// AutoGen: starts the names of the outputs with `name`, as `autogen -b` does.
        pub fn base_name(&mut self, name: impl Into<String>) -> &mut Self {
            self.options.base_name = Some(name.into());
            self
        }

        $crate::engine::option_methods! {
            /// Lets templates run commands, and write outside their output folder. What a
            /// command reads is not tracked.
            allow_shell(is_on: bool) => allow_shell;
            /// Treats undefined names as the original tool does, where they would be errors.
            lenient(is_on: bool) => lenient;
            /// Behaves as the original tool, exactly: lenient, with its quirks, and with no added
            /// values, functions, decoding, escaping, checks or limit on steps.
            compat(is_on: bool) => compat;
            /// omake: lets the environment override a makefile's macros, as `omake -e` does.
            env_overrides(is_on: bool) => env_overrides;
            /// m4: starts the name of every builtin with `m4_`, as `m4 -P` does.
            prefix_builtins(is_on: bool) => prefix_builtins;
            /// m4: adds `#line` directives to the output, as `m4 -s` does.
            synclines(is_on: bool) => synclines;
            /// Reports each macro as it is expanded.
            trace(is_on: bool) => trace;
            /// Whether an output named `.toml`, or `.json` with the feature `json`, must parse.
            /// By default it must.
            check_output(is_on: bool) => check_output;
            /// Sets the line endings of the output.
            newline(newline: $crate::engine::Newline) => newline;
            /// Sets how inserted values are escaped.
            escape(escape: $crate::engine::Escape) => escape;
            /// Limits how deep macros, includes and brackets nest.
            max_depth(levels: usize) => limits.depth;
            /// Limits the work of one template. The default is 10 million steps, and four more
            /// for each byte of input.
            max_steps(steps: u64) => limits.steps;
            /// Limits the size of the output, and of any text on the way. The default is 256 MiB.
            max_size(bytes: usize) => limits.size;
            /// Limits the size of any file that is read. The default is 256 MiB.
            max_input(bytes: usize) => limits.input;
        }
    };
    ($($(#[$doc:meta])+ $method:ident($setting:ident: $type:ty) => $($field:ident).+;)+) => {$(
        $(#[$doc])+
        pub fn $method(&mut self, $setting: $type) -> &mut Self {
            self.options.$($field).+ = Some($setting);
            self
        }
    )+};
}

pub(crate) use option_methods;
