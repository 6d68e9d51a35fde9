//! The commands in the README and the manual run as written.

use std::fs;

use crate::util::{Scratch, root};

/// The arguments of the lines that start with `thinplate ` in a page's `sh` blocks.
fn commands(page: &str) -> Vec<String> {
    let (mut commands, mut in_block) = (Vec::new(), false);
    for line in page.replace("\r\n", "\n").replace("\\\n", " ").lines() {
        if let Some(language) = line.strip_prefix("```") {
            in_block = language.trim() == "sh";
        } else if let Some(arguments) = line.strip_prefix("thinplate ").filter(|_| in_block) {
            commands.push(arguments.split(" # ").next().unwrap().to_owned());
        }
    }
    commands
}

#[test]
fn every_page_runs_in_a_fresh_folder() {
    let docs = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut ran = 0;
    for page in docs
        .chain([root().join("README.md")])
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
    {
        let dir = Scratch::new();
        println!("{}", page.display());
        for command in commands(&fs::read_to_string(&page).unwrap()) {
            match command.split_once(" > ") {
                Some((command, file)) => dir.write(file.trim(), dir.ok(command).stdout),
                None => drop(dir.ok(&command)),
            }
            ran += 1;
        }
    }
    assert!(ran > 0);
}
