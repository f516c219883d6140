//! Which module of the library uses which, tests aside.
//!
//! It reads paths and not syntax, which is enough for formatted code, and follows each through the
//! re-exports to the module that defines the item.

use std::collections::BTreeMap;

use crate::{files, read, repository};

/// The names from the crate's root, as `["kernel", "queue"]`.
pub type Path = Vec<String>;

/// Each module, with the paths that it writes.
pub struct Imports(BTreeMap<Path, Vec<Path>>);

impl Imports {
    pub fn of_library() -> Self {
        let modules = files("src", "rs").into_iter().filter_map(|file| {
            let within = file.strip_prefix(repository("src")).unwrap().with_extension("");
            let names = within.iter().map(|name| name.to_str().unwrap().to_owned());
            let module: Path = names.filter(|name| name != "mod" && name != "lib").collect();
            let is_binary = module.first().is_some_and(|name| name == "cli" || name == "main");
            (!is_binary && !is_for_tests(&module)).then(|| (module, paths(&read(&file))))
        });
        Self(modules.collect())
    }

    /// Each module that uses another, with the path as it writes it.
    pub fn uses(&self) -> impl Iterator<Item = (&Path, Path, &Path)> {
        let written =
            self.0.iter().flat_map(|(user, paths)| paths.iter().map(move |it| (user, it)));
        written.filter_map(|(user, path)| Some((user, self.home(user, path)?, path)))
    }

    /// The module that defines what `user` calls `path`, unless another crate does.
    fn home(&self, user: &Path, path: &Path) -> Option<Path> {
        let mut module = user.clone();
        for (step, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => drop(module.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => module = child,
                _ if step == 0 => return None,
                _ => {
                    // What begins with `super` is no re-export, and may come from an inline module.
                    let is_source = |it: &&Path| it.last() == Some(name) && it[0] != "super";
                    let source = self.0[&module].iter().find(is_source);
                    return source.map_or(Some(module.clone()), |it| self.home(&module, it));
                }
            }
        }
        Some(module)
    }
}

fn is_for_tests(module: &[String]) -> bool {
    let Some((name, parent)) = module.split_last() else { return false };
    let folder = repository("src").join(parent.join("/"));
    let holders = [folder.join("mod.rs"), folder.join("lib.rs"), folder.with_extension("rs")];
    let declarations = read(holders.iter().find(|file| file.is_file()).unwrap());
    let is_gated =
        |visibility| declarations.contains(&format!("#[cfg(test)]\n{visibility}mod {name};"));
    ["", "pub(super) ", "pub(crate) "].into_iter().any(is_gated) || is_for_tests(parent)
}

/// Those in `use` declarations, and any other that begins with `crate` or `super`.
fn paths(source: &str) -> Vec<Path> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<_> = source.lines().map(|line| line.split("//").next().unwrap()).collect();
    let (code, mut found) = (code.join("\n"), Vec::new());
    let mut rest = code.as_str();
    while !rest.is_empty() {
        let is_declaration = take_name(&mut rest.trim_start()) == "use";
        if is_declaration || rest.starts_with("crate::") || rest.starts_with("super::") {
            rest = rest.trim_start().trim_start_matches("use");
            take_tree(&mut rest, Vec::new(), &mut found);
        } else if take_name(&mut rest).is_empty() {
            rest = &rest[rest.chars().next().unwrap().len_utf8()..];
        }
    }
    found
}

fn take_name<'a>(text: &mut &'a str) -> &'a str {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    let name;
    (name, *text) = text.split_at(end);
    name
}

/// Reads `a::b` or `a::{b, c::{d, e}}`, which goes on from `path`.
fn take_tree(text: &mut &str, mut path: Path, found: &mut Vec<Path>) {
    *text = text.trim_start();
    if text.starts_with('{') {
        while !text.starts_with('}') {
            *text = &text[1..];
            take_tree(text, path.clone(), found);
            *text = &text[text.find([',', '}']).unwrap()..];
        }
        *text = &text[1..];
        return;
    }
    let name = take_name(text);
    if name.is_empty() {
        return;
    }
    path.push(name.to_owned());
    match text.strip_prefix("::") {
        Some(rest) if !rest.starts_with(['<', '*']) => {
            *text = rest;
            take_tree(text, path, found);
        }
        _ => found.push(path),
    }
}

#[test]
fn paths_are_found_in_declarations_and_in_code_but_not_in_comments_or_tests() {
    let source = "use crate::{A, b::{self, C as D},\n};\n// crate::E\nfn reuse() { super::f::<G>() }\n\
                  #[cfg(test)]\nmod tests { use crate::H; }";
    let found: Vec<_> = paths(source).iter().map(|path| path.join("::")).collect();
    assert_eq!(found, ["crate::A", "crate::b::self", "crate::b::C", "super::f"]);
}
