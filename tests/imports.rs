//! Checks that imports form no cycle: neither between the files of `src`, nor between the parts
//! (files and subfolders) of any one folder.
//!
//! A name counts as imported from the file that defines it, whichever `mod.rs` re-exports it. Test
//! code may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A path such as `codec::tapes::walk`, as its words.
type Name = Vec<String>;
/// For each module, the modules that it imports.
type Graph = BTreeMap<Name, BTreeSet<Name>>;

/// The paths that one file mentions.
#[derive(Default)]
struct Module {
    /// The paths in its `pub use` items.
    exports: Vec<Name>,
    /// All other paths.
    imports: Vec<Name>,
}

/// The modules of a crate, by their names.
#[derive(Default)]
struct Crate(BTreeMap<Name, Module>);

impl Crate {
    /// Reads the module `name` from `file`, and those that it declares from `folder`.
    fn read(&mut self, name: Name, file: &Path, folder: &Path) {
        let source = fs::read_to_string(file).unwrap();
        let (module, children) = parse(&source);
        self.0.insert(name.clone(), module);
        for child in children {
            let folder = folder.join(&child);
            let files = [folder.with_extension("rs"), folder.join("mod.rs")];
            let name = [&name[..], &[child]].concat();
            match files.iter().find(|file| file.exists()) {
                Some(file) => self.read(name, file, &folder),
                // The commands' common code lies beside them, and is checked as a crate of its own.
                None => drop(self.0.insert(name, Module::default())),
            }
        }
    }

    /// The module that defines what `path` names in the module `from`. For a local or an external
    /// name, that is `from` itself.
    fn definer(&self, from: &Name, path: &[String]) -> Name {
        let mut at = from.clone();
        for (place, word) in path.iter().enumerate() {
            match word.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ if self.0.contains_key(&[&at[..], &path[place..=place]].concat()) => {
                    at.push(word.clone());
                }
                _ => {
                    let export = self.0[&at].exports.iter().find(|it| it.last() == Some(word));
                    return export.map_or(at.clone(), |export| self.definer(&at, export));
                }
            }
        }
        at
    }

    /// Two graphs: the imports between files, and the imports between the parts of each folder.
    fn graphs(&self) -> [Graph; 2] {
        let [mut files, mut parts] = [Graph::new(), Graph::new()];
        for (from, module) in &self.0 {
            let is_module = |path: &Name, to: &Name| path.last() == to.last();
            for path in &module.imports {
                let to = self.definer(from, path);
                // Importing a folder does not say which of its files is meant. The paths that use
                // it do.
                if to == *from || is_module(path, &to) && !self.0[&to].exports.is_empty() {
                    continue;
                }
                let common = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
                if common < from.len().min(to.len()) {
                    parts.entry(from[..=common].into()).or_default().insert(to[..=common].into());
                }
                files.entry(from.clone()).or_default().insert(to);
            }
        }
        [files, parts]
    }
}

/// The paths that a file mentions outside its tests, and the modules that it declares.
fn parse(source: &str) -> (Module, Vec<String>) {
    let code = source.lines().map(|line| line.split("//").next().unwrap());
    let code = Vec::from_iter(code).join(" ");
    let spaced = ["::", "{", "}", ",", ";", "(", ")", "[", "]", "<", ">", "&", "!", "|", "*", "."];
    let code = spaced.iter().fold(code, |code, sign| code.replace(sign, &format!(" {sign} ")));
    let words = Vec::from_iter(code.split_whitespace());

    let mut module = Module::default();
    let mut children = Vec::new();
    let mut at = 0;
    while at < words.len() {
        at = match words[at..] {
            ["#", "[", "cfg", "(", "test", ")", "]", ..] => end_of_item(&words, at),
            ["mod", child, ";", ..] => {
                children.push(child.into());
                at + 3
            }
            ["pub", "use", ..] => tree(&words, at + 2, &[], &mut module.exports),
            ["use", ..] => tree(&words, at + 1, &[], &mut module.imports),
            [_, "::", ..] => tree(&words, at, &[], &mut module.imports),
            _ => at + 1,
        };
    }
    // A path may begin with a name that a `use` brought in.
    let known = module.imports.clone();
    for path in &mut module.imports {
        if let Some(first) = known.iter().find(|it| it.len() > 1 && it.last() == path.first()) {
            *path = [&first[..], &path[1..]].concat();
        }
    }
    (module, children)
}

/// The index of the word after the item that begins at `start`.
fn end_of_item(words: &[&str], start: usize) -> usize {
    let mut depth = 0;
    let is_end = |word: &&str| {
        depth += i32::from(["{", "["].contains(word)) - i32::from(["}", "]"].contains(word));
        depth <= 0 && ["}", ";"].contains(word)
    };
    words[start..].iter().position(is_end).map_or(words.len(), |len| start + len + 1)
}

/// Adds to `paths` those of the `use` tree that begins at `at`, and returns where it ends.
fn tree(words: &[&str], mut at: usize, prefix: &[String], paths: &mut Vec<Name>) -> usize {
    if words[at] == "{" {
        while words[at] != "}" && words[at + 1] != "}" {
            at = tree(words, at + 1, prefix, paths);
        }
        return at + 1;
    }
    let is_own = words[at] == "self" && !prefix.is_empty();
    let path = Vec::from_iter(prefix.iter().cloned().chain((!is_own).then(|| words[at].into())));
    match words.get(at + 1) {
        Some(&"::") => return tree(words, at + 2, &path, paths),
        Some(&"as") => at += 2,
        _ => {}
    }
    paths.push(path);
    at + 1
}

/// The imports that lie on a cycle.
fn cycles(graph: &Graph) -> Vec<String> {
    let reaches = |from: &Name, to: &Name| {
        let mut seen = BTreeSet::new();
        let mut due = vec![from];
        while let Some(name) = due.pop() {
            due.extend(graph.get(name).into_iter().flatten().filter(|&next| seen.insert(next)));
        }
        seen.contains(to)
    };
    let edges = graph.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let edges = edges.filter(|(from, to)| reaches(to, from));
    edges.map(|(from, to)| format!("{} -> {}", from.join("/"), to.join("/"))).collect()
}

#[test]
fn no_imports_run_in_a_cycle() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let commands = fs::read_dir(src.join("bin")).unwrap().map(|entry| entry.unwrap().path());
    let mut found = Vec::new();
    for folder in commands.chain([src]) {
        let roots = ["lib.rs", "main.rs", "mod.rs"].map(|root| folder.join(root));
        let mut all = Crate::default();
        all.read(Name::new(), roots.iter().find(|root| root.exists()).unwrap(), &folder);
        let graphs = all.graphs();
        assert!(!graphs[0].is_empty(), "{folder:?}");
        found.extend(graphs.iter().flat_map(cycles).map(|edge| format!("{folder:?}: {edge}")));
    }
    assert!(found.is_empty(), "these imports lie on a cycle:\n{}", found.join("\n"));
}

#[test]
fn neither_payload_imports_the_other() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut library = Crate::default();
    library.read(Name::new(), &src.join("lib.rs"), &src);
    let [_, parts] = library.graphs();
    let part = |name: &str| vec!["codec".to_owned(), name.to_owned()];
    for (payload, other) in [("adaptive", "tapes"), ("tapes", "adaptive")] {
        let imports = &parts[&part(payload)];
        assert!(imports.contains(&part("models")), "{payload} should build on the shared models");
        assert!(!imports.contains(&part(other)), "{payload} imports {other}");
    }
}

#[test]
fn a_cycle_is_seen_through_groups_exports_and_folders() {
    let cycles_in = |files: &[(&str, &str)]| {
        let name = |path: &str| path.split_terminator('/').map(String::from).collect();
        let modules = files.iter().map(|&(path, source)| (name(path), parse(source).0));
        Crate(modules.collect()).graphs().map(|graph| cycles(&graph).len())
    };
    let [root, a] = [("", "pub use b::B;"), ("a", "use crate::{B, c::{self}};")];
    assert_eq!(cycles_in(&[root, a, ("b", "fn f() { super::a::g() }")]), [2, 2]);
    assert_eq!(cycles_in(&[root, a, ("b", "#[cfg(test)] mod t { use crate::a; }")]), [0, 0]);
    assert_eq!(cycles_in(&[root, a, ("b", "use c::C;"), ("b/c", "use super::B;")]), [2, 0]);
    assert_eq!(cycles_in(&[root, a, ("b", ""), ("b/c", "use crate::a::A;")]), [0, 2]);
}
