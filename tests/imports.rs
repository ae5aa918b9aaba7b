//! Imports run one way: between the files of `src`, and between the parts of each folder.
//!
//! A name counts as imported from the file that defines it, whichever `mod.rs` passes it on. Test
//! code may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

/// The paths in a module's file.
#[derive(Default)]
struct Module {
    /// Those that it passes on.
    exports: Vec<Name>,
    imports: Vec<Name>,
}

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
                // What the commands share lies beside them, and is checked by itself.
                None => drop(self.0.insert(name, Module::default())),
            }
        }
    }

    /// The module that defines what `path` names in `from`, if the path leads out of that.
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

    /// What each file imports, and likewise for the two parts of a folder that hold those files.
    fn graphs(&self) -> [Graph; 2] {
        let [mut files, mut parts] = [Graph::new(), Graph::new()];
        for (from, module) in &self.0 {
            let is_module = |path: &Name, to: &Name| path.last() == to.last();
            for path in &module.imports {
                let to = self.definer(from, path);
                // A folder's name says nothing of the file that is meant; the paths after it do.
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

/// The paths of a file, and the modules that it declares.
fn parse(source: &str) -> (Module, Vec<String>) {
    let code = source.lines().map(|line| line.split("//").next().unwrap());
    let code = Vec::from_iter(code).join(" ");
    let spaced = ["::", "{", "}", ",", ";", "(", ")", "[", "]", "<", ">", "&", "!", "|", "*", "."];
    let code = spaced.iter().fold(code, |code, sign| code.replace(sign, &format!(" {sign} ")));
    let words = Vec::from_iter(code.split_whitespace());

    let (mut module, mut children, mut at) = (Module::default(), Vec::new(), 0);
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
    // A path may begin with a name that another brought in.
    let known = module.imports.clone();
    for path in &mut module.imports {
        if let Some(first) = known.iter().find(|it| it.len() > 1 && it.last() == path.first()) {
            *path = [&first[..], &path[1..]].concat();
        }
    }
    (module, children)
}

fn end_of_item(words: &[&str], start: usize) -> usize {
    let mut depth = 0;
    let is_end = |word: &&str| {
        depth += i32::from(["{", "["].contains(word)) - i32::from(["}", "]"].contains(word));
        depth <= 0 && ["}", ";"].contains(word)
    };
    words[start..].iter().position(is_end).map_or(words.len(), |len| start + len + 1)
}

/// Adds the paths of the tree that begins at `at`, and tells where it ends.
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

/// The imports that lie on a circle.
fn circles(graph: &Graph) -> Vec<String> {
    let reaches = |from: &Name, to: &Name| {
        let (mut seen, mut due) = (BTreeSet::new(), vec![from]);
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
fn no_imports_run_in_a_circle() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let commands = fs::read_dir(src.join("bin")).unwrap().map(|entry| entry.unwrap().path());
    let mut found = Vec::new();
    for folder in commands.chain([src]) {
        let roots = ["lib.rs", "main.rs", "mod.rs"].map(|root| folder.join(root));
        let mut all = Crate::default();
        all.read(Name::new(), roots.iter().find(|root| root.exists()).unwrap(), &folder);
        let graphs = all.graphs();
        assert!(!graphs[0].is_empty(), "{folder:?}");
        found.extend(graphs.iter().flat_map(circles).map(|edge| format!("{folder:?}: {edge}")));
    }
    assert!(found.is_empty(), "these imports lie on a circle:\n{}", found.join("\n"));
}

#[test]
fn a_circle_is_seen_through_groups_exports_and_folders() {
    let circles_in = |files: &[(&str, &str)]| {
        let name = |path: &str| path.split_terminator('/').map(String::from).collect();
        let modules = files.iter().map(|&(path, source)| (name(path), parse(source).0));
        Crate(modules.collect()).graphs().map(|graph| circles(&graph).len())
    };
    let [root, a] = [("", "pub use b::B;"), ("a", "use crate::{B, c::{self}};")];
    assert_eq!(circles_in(&[root, a, ("b", "fn f() { super::a::g() }")]), [2, 2]);
    assert_eq!(circles_in(&[root, a, ("b", "#[cfg(test)] mod t { use crate::a; }")]), [0, 0]);
    assert_eq!(circles_in(&[root, a, ("b", "use c::C;"), ("b/c", "use super::B;")]), [2, 0]);
    assert_eq!(circles_in(&[root, a, ("b", ""), ("b/c", "use crate::a::A;")]), [0, 2]);
}
