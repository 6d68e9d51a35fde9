//! A command never writes over what it reads, and leaves all of its files or none.
#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::fs::symlink;
use std::process::{Command, Stdio};

use crate::samples::BOOKSTEIN;
use crate::util::Scratch;

/// The name and the text of each entry of a folder, hidden ones included.
fn listing(dir: &Scratch, folder: &str) -> Vec<(String, String)> {
    let mut entries = Vec::from_iter(fs::read_dir(dir.path(folder)).unwrap().map(|entry| {
        let entry = entry.unwrap();
        let text = fs::read_to_string(entry.path()).unwrap_or_default();
        (entry.file_name().into_string().unwrap(), text)
    }));
    entries.sort();
    entries
}

#[test]
fn an_input_is_recognized_under_any_name() {
    let dir = Scratch::new();
    dir.write("trials.csv", BOOKSTEIN);
    fs::hard_link(dir.path("trials.csv"), dir.path("hard.csv")).unwrap();
    for link in ["soft.csv", "soft.png", "data/vectors.csv"] {
        symlink(dir.path("trials.csv"), dir.path(link)).unwrap();
    }
    symlink(".", dir.path("here")).unwrap();
    dir.ok("fit trials.csv -o m.json");
    let before = listing(&dir, "");
    for command in [
        "convert trials.csv -o hard.csv",
        "convert trials.csv -o soft.csv",
        "convert soft.csv -o here/trials.csv",
        "random trials.csv --energy 1 -o soft.csv",
        "plot trials.csv -o soft.png",
        "apply m.json trials.csv --grid 3x3 -o soft.csv",
        "principal-warps trials.csv -o data",
        "compare trials.csv -o absent/..",
    ] {
        dir.fails(2, command, &["would replace an input"]);
    }
    assert_eq!(listing(&dir, ""), before);
}

#[test]
fn two_outputs_are_never_one_file() {
    let dir = Scratch::new();
    fs::create_dir(dir.path("out")).unwrap();
    for (link, to) in [
        ("r.csv", "m.json"),
        ("out/trials.csv", "summary.csv"),
        ("out/thinplate.1", "thinplate-fit.1"),
    ] {
        symlink(to, dir.path(link)).unwrap();
    }
    for command in [
        "fit data/fish.csv -o m.json --residuals r.csv",
        "fit data/fish.csv -o - --residuals /dev/stdout",
        "compare data/fish.csv -o out",
        "man -o out",
    ] {
        dir.fails(2, command, &["are the same file"]);
    }
}

#[test]
fn a_failure_on_the_last_file_keeps_the_earlier_ones() {
    let dir = Scratch::new();
    dir.write("p.csv", BOOKSTEIN);
    fs::create_dir(dir.path("out")).unwrap();
    for name in ["r.csv", "trials.csv", "eigenvalues.csv", "thinplate.1"] {
        dir.write(&format!("out/{name}"), "old");
    }
    // A link into a missing folder cannot be written, which shows only when it is tried.
    for name in ["m.json", "mse.png", "warps.png", "thinplate-man.1"] {
        symlink(format!("absent/{name}"), dir.path("out").join(name)).unwrap();
    }
    let before = listing(&dir, "out");
    for command in [
        "fit p.csv --residuals out/r.csv -o out/m.json",
        "compare data/fish.csv --methods basis --centers 10 --trials 1 -o out",
        "principal-warps p.csv -o out",
        "man -o out",
    ] {
        dir.fails(1, command, &["cannot be written"]);
        assert_eq!(listing(&dir, "out"), before, "{command}");
    }
}

#[test]
fn a_failure_removes_the_folders_that_were_made() {
    let dir = Scratch::new();
    dir.write("p.csv", BOOKSTEIN);
    // The tables fit in this limit on a file's size, and the figure does not.
    let line = "ulimit -f 8; $0 principal-warps p.csv -o new/warps";
    let output = Command::new("sh")
        .args(["-c", line, env!("CARGO_BIN_EXE_thinplate")])
        .current_dir(dir.path(""))
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("warps.png: cannot be written"));
    assert!(!dir.exists("new"));
}

#[test]
fn an_interrupt_between_two_files_keeps_the_earlier_one() {
    let dir = Scratch::new();
    fs::create_dir(dir.path("out")).unwrap();
    dir.write("out/r.csv", "old");
    // The model goes to a pipe that nobody reads, so the command waits once it has the residuals.
    let made = Command::new("mkfifo").arg(dir.path("m.json")).status();
    assert!(made.unwrap().success());
    let mut command = dir.command("fit data/fish.csv --residuals out/r.csv -o m.json");
    let mut child = command.spawn().unwrap();
    while listing(&dir, "out").iter().all(|file| file.1.len() <= 3) {
        assert!(child.try_wait().unwrap().is_none(), "it ended early");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let kill = format!("kill -TERM {}", child.id());
    let killed = Command::new("sh").args(["-c", &kill]).status();
    assert!(killed.unwrap().success() && !child.wait().unwrap().success());
    assert_eq!(listing(&dir, "out"), [("r.csv".into(), "old".into())]);
}

#[test]
fn a_closed_pipe_does_not_lose_the_files() {
    let dir = Scratch::new();
    for (outputs, file) in [
        ("--residuals - -o m.json", "m.json"),
        ("--residuals r.csv -o -", "r.csv"),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = dir.command(&format!("fit data/fish.csv {outputs}"));
        let status = command.stdout(writer).stderr(Stdio::null()).status();
        assert!(status.unwrap().success() && dir.exists(file), "{outputs}");
    }
}
